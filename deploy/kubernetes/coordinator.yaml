apiVersion: v1
kind: Service
metadata:
  name: switchyard
spec:
  selector:
    app.kubernetes.io/name: switchyard-coordinator
  ports:
    - name: grpc
      port: 7400
    - name: metrics
      port: 7401
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: switchyard-coordinator
spec:
  # A data folder has one coordinator.
  replicas: 1
  serviceName: switchyard
  selector:
    matchLabels:
      app.kubernetes.io/name: switchyard-coordinator
  template:
    metadata:
      labels:
        app.kubernetes.io/name: switchyard-coordinator
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: coordinator
          image: switchyard
          args:
            - coordinator
            - --listen=0.0.0.0:7400
            - --metrics=0.0.0.0:7401
            - --page=0.0.0.0:7401
            - --data=/data
            - --token-file=/secret/token
          ports:
            - name: grpc
              containerPort: 7400
            - name: metrics
              containerPort: 7401
          # After a crash, the old pod's lock on the data folder takes 15 s to lapse.
          startupProbe:
            grpc:
              port: 7400
            periodSeconds: 2
            failureThreshold: 60
          readinessProbe:
            grpc:
              port: 7400
            timeoutSeconds: 5
          livenessProbe:
            grpc:
              port: 7400
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests:
              cpu: 2
              memory: 2Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: data
              mountPath: /data
            - name: secret
              mountPath: /secret
              readOnly: true
      volumes:
        - name: secret
          secret:
            secretName: switchyard
  volumeClaimTemplates:
    - apiVersion: v1
      kind: PersistentVolumeClaim
      metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 50Gi
