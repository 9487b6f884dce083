apiVersion: apps/v1
kind: Deployment
metadata:
  name: master
spec:
  # A second master refuses to start, so a rolling update would never finish.
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: balise-master }
  template:
    metadata:
      labels: { app: balise-master }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: master
          image: balise
          args: [balise, master, --config, /config/balise.yaml]
          envFrom:
            - configMapRef: { name: balise }
            - secretRef: { name: balise-feeds, optional: true }
          env:
            - { name: BALISE_HOST, value: 0.0.0.0 }
            - { name: BALISE_TOKEN_FILE, value: /secrets/token }
          ports:
            - { name: http, containerPort: 8080 }
          # Not a liveness probe: it fails while Redis is down, which a restart does not mend.
          readinessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          resources:
            requests: { cpu: 500m, memory: 1Gi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: secrets, mountPath: /secrets, readOnly: true }
            - { name: tmp, mountPath: /tmp }
            - { name: feeds, mountPath: /config, readOnly: true }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: data }
        - name: feeds
          configMap: { name: feeds }
        - name: tmp
          emptyDir: {}
        - name: secrets
          secret:
            secretName: balise
            items:
              - { key: redis-password, path: redis-password }
              - { key: token, path: token }
---
apiVersion: v1
kind: Service
metadata:
  name: master
spec:
  selector: { app: balise-master }
  ports:
    - { name: http, port: 8080 }
