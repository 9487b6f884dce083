apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: balise
resources:
  - data.yaml
  - redis.yaml
  - master.yaml
  - worker.yaml
images:
  - name: balise
    newName: registry.example.org/balise
    newTag: 0.3.0
configMapGenerator:
  - name: balise
    literals:
      - REDIS_URL=redis://redis:6379
      - REDIS_PASSWORD_FILE=/secrets/redis-password
      - BALISE_DATA_ROOT=/data
      - BALISE_STORE=/data/bal.db
  - name: feeds
    files: [balise.yaml]
