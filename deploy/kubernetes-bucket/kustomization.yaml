# The cluster of ../kubernetes with no ReadWriteMany claim: the stores and the master's journal are in an S3 bucket.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: balise
resources:
  - ../kubernetes
patches:
  - path: no-volume.yaml
  # One patch each: kustomize 5.5 crashes on a file that deletes several objects.
  - patch: |-
      apiVersion: v1
      kind: PersistentVolumeClaim
      metadata: { name: data }
      $patch: delete
  - patch: |-
      apiVersion: batch/v1
      kind: Job
      metadata: { name: data-owner }
      $patch: delete
configMapGenerator:
  - name: balise
    behavior: merge
    literals:
      - BALISE_STORE=s3://my-bucket/bal.db
      - BALISE_STATE_DIR=s3://my-bucket/master
