# Envoy Gateway runs its own proxies, so here the sidecars stand apart, behind a Service.
apiVersion: apps/v1
kind: Deployment
metadata: { name: doorward }
spec:
  replicas: 2
  selector: { matchLabels: { app: doorward } }
  template:
    metadata:
      labels: { app: doorward }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9192" }
    spec:
      automountServiceAccountToken: false
      # A Service named doorward would otherwise fill the environment with DOORWARD_* variables.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: { app: doorward } }
      containers:
        - name: doorward
          image: doorward:0.1.0
          args: [serve]
          envFrom: [{ configMapRef: { name: doorward } }]
          env:
            - { name: DOORWARD_LISTEN, value: "0.0.0.0:9191" }
            # Keeps answering until the proxies have heard that this pod is going.
            - { name: DOORWARD_DRAIN_DELAY, value: 10s }
            - { name: DOORWARD_OPS_LISTEN, value: "0.0.0.0:9192" }
            - { name: DOORWARD_STATE_DIR, value: /var/lib/doorward }
            - name: DOORWARD_DATABASE_URL
              valueFrom: { secretKeyRef: { name: doorward-sidecar, key: database-url } }
            - name: DOORWARD_REDIS_URL
              valueFrom: { secretKeyRef: { name: doorward-sidecar, key: redis-url, optional: true } }
            - name: DOORWARD_APP_DATABASE_URL
              valueFrom: { secretKeyRef: { name: doorward-sidecar, key: app-database-url, optional: true } }
          ports: [{ name: grpc, containerPort: 9191 }, { name: ops, containerPort: 9192 }]
          startupProbe: { httpGet: { path: /healthz, port: 9192 }, periodSeconds: 1, failureThreshold: 60 }
          livenessProbe: { httpGet: { path: /healthz, port: 9192 }, timeoutSeconds: 5 }
          readinessProbe: { httpGet: { path: /readyz, port: 9192 }, periodSeconds: 2, timeoutSeconds: 5 }
          resources:
            # By docs/performance.md: 300 checks a second and 100,000 users. The limit allows a reload of a million.
            requests: { cpu: 100m, memory: 160Mi }
            # No CPU limit: a throttled sidecar delays every request.
            limits: { memory: 1Gi }
          volumeMounts: [{ name: doorward-state, mountPath: /var/lib/doorward }]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
      volumes: [{ name: doorward-state, emptyDir: {} }]
---
apiVersion: v1
kind: Service
metadata: { name: doorward }
spec:
  selector: { app: doorward }
  ports: [{ name: grpc, port: 9191, appProtocol: kubernetes.io/h2c }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: doorward }
spec:
  maxUnavailable: 1
  selector: { matchLabels: { app: doorward } }
