# The admin API and console: kubectl port-forward service/doorward-admin 9193
apiVersion: apps/v1
kind: Deployment
metadata: { name: doorward-admin }
spec:
  selector: { matchLabels: { app: doorward-admin } }
  template:
    metadata:
      labels: { app: doorward-admin }
    spec:
      automountServiceAccountToken: false
      # A Service named doorward would otherwise fill the environment with DOORWARD_* variables.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: admin
          image: doorward:0.1.0
          args: [admin]
          envFrom: [{ configMapRef: { name: doorward } }]
          env:
            - { name: DOORWARD_LISTEN, value: "0.0.0.0:9193" }
            - name: DOORWARD_DATABASE_URL
              valueFrom: { secretKeyRef: { name: doorward-admin, key: database-url } }
            - name: DOORWARD_REDIS_URL
              valueFrom: { secretKeyRef: { name: doorward-admin, key: redis-url, optional: true } }
            - name: DOORWARD_APP_DATABASE_URL
              valueFrom: { secretKeyRef: { name: doorward-admin, key: app-database-url, optional: true } }
            # Remove this key from the Secret, and restart, once a person holds doorward.admin.
            - name: DOORWARD_BOOTSTRAP_TOKEN
              valueFrom: { secretKeyRef: { name: doorward-admin, key: bootstrap-token, optional: true } }
          ports: [{ name: http, containerPort: 9193 }]
          startupProbe: { httpGet: { path: /healthz, port: 9193 }, periodSeconds: 1, failureThreshold: 60 }
          livenessProbe: { httpGet: { path: /healthz, port: 9193 }, timeoutSeconds: 5 }
          readinessProbe: { httpGet: { path: /healthz, port: 9193 }, timeoutSeconds: 5 }
          resources:
            requests: { cpu: 50m, memory: 128Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata: { name: doorward-admin }
spec:
  selector: { app: doorward-admin }
  ports: [{ name: http, port: 9193 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: { name: doorward-admin }
spec:
  podSelector: { matchLabels: { app: doorward-admin } }
  policyTypes: [Ingress]
  ingress:
    # Give this label to the namespace of the ingress that puts TLS in front of the console.
    - from: [{ namespaceSelector: { matchLabels: { doorward/admin-access: "true" } } }]
      ports: [{ port: 9193 }]
