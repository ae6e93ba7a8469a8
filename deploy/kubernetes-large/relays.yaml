apiVersion: v1
kind: Service
metadata:
  name: switchyard-relay
spec:
  selector:
    app.kubernetes.io/name: switchyard-relay
  ports:
    - name: grpc
      port: 7400
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: switchyard-relay
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: switchyard-relay
  template:
    metadata:
      labels:
        app.kubernetes.io/name: switchyard-relay
    spec:
      automountServiceAccountToken: false
      # A relay drains for at most 25 s.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: relay
          image: switchyard
          args:
            - relay
            - --coordinator=switchyard:7400
            - --listen=0.0.0.0:7400
            - --token-file=/secret/token
          ports:
            - name: grpc
              containerPort: 7400
          readinessProbe:
            grpc:
              port: 7400
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            grpc:
              port: 7400
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests:
              cpu: 1
              memory: 2Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: secret
              mountPath: /secret
              readOnly: true
      volumes:
        - name: secret
          secret:
            secretName: switchyard
