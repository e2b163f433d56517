# The example backend. Your own Deployment and Service take its place.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [charts.yaml]
