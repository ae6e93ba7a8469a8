# For more than 32 workers: the same cluster, with relays that the workers dial instead of the coordinator.
# openssl rand -hex 32 > deploy/kubernetes/token
# kubectl apply --kustomize deploy/kubernetes-large
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../kubernetes
  - relays.yaml
# Keep the relays near half the square root of the workers.
replicas:
  - name: switchyard-worker
    count: 64
  - name: switchyard-relay
    count: 4
patches:
  - target:
      kind: Deployment
      name: switchyard-worker
    patch: |-
      - op: test
        path: /spec/template/spec/containers/0/args/1
        value: --coordinator=switchyard:7400
      - op: replace
        path: /spec/template/spec/containers/0/args/1
        value: --coordinator=switchyard-relay:7400
# The relays run the image that ../kubernetes names.
replacements:
  - source:
      kind: StatefulSet
      fieldPath: spec.template.spec.containers.0.image
    targets:
      - select:
          name: switchyard-relay
          kind: Deployment
        fieldPaths: [spec.template.spec.containers.0.image]
