# The pod's istio-proxy asks the sidecar over loopback. Install mesh-config.yaml first.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base, ../charts, authorization.yaml, network-policy.yaml]
components: [../sidecar]
patches:
  # Without a proxy nothing is checked, so the pod asks for one itself. The first label selects it for the policy.
  - target: { kind: Deployment, labelSelector: doorward/sidecar=true }
    patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata: { name: any }
      spec:
        template:
          metadata:
            labels: { doorward/sidecar: "true", sidecar.istio.io/inject: "true" }
