apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: { name: charts }
spec:
  podSelector: { matchLabels: { app: charts } }
  policyTypes: [Ingress]
  ingress:
    # istio-proxy intercepts this port.
    - ports: [{ port: 8080 }]
    # Istio serves the sidecar's metrics here, merged with its own. A scrape of 9192 would be checked, and refused.
    - from: [{ namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: monitoring } } }]
      ports: [{ port: 15020 }]
