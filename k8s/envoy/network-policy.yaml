# The only way to the backend is through Envoy.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: { name: charts }
spec:
  podSelector: { matchLabels: { app: charts } }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 10000 }]
    - from: [{ namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: monitoring } } }]
      ports: [{ port: 9192 }]
