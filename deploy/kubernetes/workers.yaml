# kubectl scale deployment/switchyard-worker --replicas=16
# For more than 32, see ../kubernetes-large.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: switchyard-worker
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: switchyard-worker
  template:
    metadata:
      labels:
        app.kubernetes.io/name: switchyard-worker
    spec:
      automountServiceAccountToken: false
      # A worker drains for at most 25 s.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: worker
          image: switchyard
          # Keep --threads at the CPU request, and --memory well below the memory limit.
          args:
            - worker
            - --coordinator=switchyard:7400
            - --threads=4
            - --memory=2G
            - --token-file=/secret/token
          resources:
            requests:
              cpu: 4
              memory: 4Gi
            limits:
              memory: 4Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: secret
              mountPath: /secret
              readOnly: true
            - name: kernels
              mountPath: /cache
      volumes:
        - name: kernels
          emptyDir:
            sizeLimit: 128Mi
        - name: secret
          secret:
            secretName: switchyard
