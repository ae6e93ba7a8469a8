# openssl rand -hex 32 > deploy/kubernetes/token
# kubectl apply --kustomize deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - coordinator.yaml
  - workers.yaml
secretGenerator:
  - name: switchyard
    files:
      - token
images:
  # Build deploy/Dockerfile, push it, and name it here.
  - name: switchyard
    newName: registry.example.com/switchyard
    newTag: 0.2.1
