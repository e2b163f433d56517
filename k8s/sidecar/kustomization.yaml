# Adds the sidecar to every Deployment that has the label doorward/sidecar: "true".
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - path: sidecar.yaml
    target: { kind: Deployment, labelSelector: doorward/sidecar=true }
