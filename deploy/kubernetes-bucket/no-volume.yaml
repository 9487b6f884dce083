apiVersion: apps/v1
kind: Deployment
metadata:
  name: master
spec:
  template:
    spec:
      containers:
        - name: master
          envFrom:
            - configMapRef: { name: balise }
            - secretRef: { name: balise-s3 }
            - secretRef: { name: balise-feeds, optional: true }
      volumes:
        # For dumps that are copied in. It does not outlast the pod.
        - name: data
          persistentVolumeClaim: null
          emptyDir: {}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  template:
    spec:
      containers:
        - name: worker
          envFrom:
            - configMapRef: { name: balise }
            - secretRef: { name: balise-s3 }
          volumeMounts:
            - { mountPath: /data, $patch: delete }
      volumes:
        - { name: data, $patch: delete }
