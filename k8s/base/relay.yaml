# One relay publishes and the other stands by.
apiVersion: apps/v1
kind: Deployment
metadata: { name: doorward-relay }
spec:
  replicas: 2
  selector: { matchLabels: { app: doorward-relay } }
  template:
    metadata:
      labels: { app: doorward-relay }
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
          labelSelector: { matchLabels: { app: doorward-relay } }
      containers:
        - name: relay
          image: doorward:0.1.0
          args: [relay]
          envFrom: [{ configMapRef: { name: doorward } }]
          env:
            - { name: DOORWARD_OPS_LISTEN, value: "0.0.0.0:9192" }
            # Postgres itself, not a transaction pooler: the relay uses LISTEN and a session lock.
            - name: DOORWARD_DATABASE_URL
              valueFrom: { secretKeyRef: { name: doorward-relay, key: database-url } }
          ports: [{ name: ops, containerPort: 9192 }]
          startupProbe: { httpGet: { path: /healthz, port: 9192 }, periodSeconds: 1, failureThreshold: 60 }
          livenessProbe: { httpGet: { path: /healthz, port: 9192 }, timeoutSeconds: 5 }
          readinessProbe: { httpGet: { path: /readyz, port: 9192 }, timeoutSeconds: 5 }
          resources:
            requests: { cpu: 50m, memory: 128Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: doorward-relay }
spec:
  maxUnavailable: 1
  selector: { matchLabels: { app: doorward-relay } }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: { name: doorward-relay }
spec:
  podSelector: { matchLabels: { app: doorward-relay } }
  policyTypes: [Ingress]
  ingress:
    - from: [{ namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: monitoring } } }]
      # 15020 is where Istio, if it is there, serves the pod's metrics.
      ports: [{ port: 9192 }, { port: 15020 }]
