# Envoy and the sidecar in the backend's pod, joined by a Unix socket. Needs no mesh.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base, ../charts, network-policy.yaml]
components: [../sidecar]
configMapGenerator:
  - name: envoy
    files: [envoy.yaml]
patches:
  - path: proxy.yaml
    target: { kind: Deployment, labelSelector: doorward/sidecar=true }
  # The Service leads to Envoy, not to the backend.
  - patch: '[{ "op": "replace", "path": "/spec/ports/0/targetPort", "value": 10000 }]'
    target: { kind: Service, labelSelector: doorward/sidecar=true }
  # The backend trusts the x-auth-* headers, so it listens where only this pod can reach it.
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata: { name: charts }
      spec:
        template:
          spec:
            containers:
              - name: charts
                env: [{ name: HOST, value: 127.0.0.1 }]
