apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: charts }
spec:
  # Your GatewayClass for Envoy Gateway.
  gatewayClassName: eg
  listeners: [{ name: http, protocol: HTTP, port: 80 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: charts }
spec:
  parentRefs: [{ name: charts }]
  rules: [{ backendRefs: [{ name: charts, port: 80 }] }]
---
# On the Gateway, so that a new route is checked without anyone remembering to ask. A route's own SecurityPolicy
# replaces this one, and must repeat extAuth.
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: SecurityPolicy
metadata: { name: doorward }
spec:
  targetRefs: [{ group: gateway.networking.k8s.io, kind: Gateway, name: charts }]
  extAuth:
    grpc:
      backendRefs: [{ name: doorward, port: 9191 }]
    failOpen: false
    timeout: 5s
    # Envoy Gateway answers 413 to every longer body. Give routes for uploads a policy without this line.
    bodyToExtAuth: { maxRequestBytes: 65536 }
---
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: ClientTrafficPolicy
metadata: { name: charts }
spec:
  targetRefs: [{ group: gateway.networking.k8s.io, kind: Gateway, name: charts }]
  path: { escapedSlashesAction: RejectRequest }
  headers: { withUnderscoresAction: DropHeader }
