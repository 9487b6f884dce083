# The storage class must give hard links and file locks that hold across nodes.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: data
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 100Gi
---
# By default, Kubernetes does not apply fsGroup to a ReadWriteMany volume, which would leave a new one writable by root
# alone. This is a job of its own, so that where root is refused the master and the workers still start.
apiVersion: batch/v1
kind: Job
metadata:
  name: data-owner
spec:
  # A job cannot be changed, so it must be gone before the next apply.
  ttlSecondsAfterFinished: 300
  backoffLimit: 2
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsUser: 0
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: chown
          image: balise
          args: [chown, '1000:1000', /data]
          resources:
            requests: { cpu: 10m, memory: 32Mi }
            limits: { memory: 32Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL], add: [CHOWN] }
          volumeMounts:
            - { name: data, mountPath: /data }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: data }
