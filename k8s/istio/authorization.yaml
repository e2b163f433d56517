# A name for "the sidecar in my own pod". A mesh needs exactly one, whatever the number of namespaces.
apiVersion: networking.istio.io/v1
kind: ServiceEntry
metadata: { name: doorward }
spec:
  hosts: [doorward.local]
  resolution: STATIC
  endpoints: [{ address: 127.0.0.1 }]
  ports: [{ name: grpc, number: 9191, protocol: GRPC }]
---
apiVersion: security.istio.io/v1
kind: AuthorizationPolicy
metadata: { name: doorward }
spec:
  selector: { matchLabels: { doorward/sidecar: "true" } }
  action: CUSTOM
  provider: { name: doorward }
  # One empty rule matches every request. With no rule, nothing would be checked.
  rules: [{}]
