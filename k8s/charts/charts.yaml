apiVersion: apps/v1
kind: Deployment
metadata:
  name: charts
  labels: { doorward/sidecar: "true" }
spec:
  replicas: 2
  selector: { matchLabels: { app: charts } }
  template:
    metadata:
      labels: { app: charts }
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      enableServiceLinks: false
      containers:
        - name: charts
          image: doorward-charts:0.1.0
          env:
            - { name: HOST, value: 0.0.0.0 }
            - { name: PORT, value: "8080" }
            - name: DATABASE_URL
              valueFrom: { secretKeyRef: { name: charts, key: database-url } }
          # From inside the pod, because the backend may listen on loopback alone.
          readinessProbe: { exec: { command: [bash, -c, ": </dev/tcp/127.0.0.1/8080"] }, periodSeconds: 5 }
          # Outlasts the proxy in front of it.
          lifecycle: { preStop: { sleep: { seconds: 15 } } }
          resources:
            requests: { cpu: 50m, memory: 96Mi }
            limits: { memory: 256Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: charts
  labels: { doorward/sidecar: "true" }
spec:
  selector: { app: charts }
  ports: [{ name: http, port: 80, targetPort: 8080 }]
