apiVersion: apps/v1
kind: Deployment
metadata: { name: any }
spec:
  template:
    metadata:
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9192" }
    spec:
      initContainers:
        # A native sidecar: it starts before the other containers and stops after them.
        - name: doorward
          restartPolicy: Always
          image: doorward:0.1.0
          args: [serve]
          envFrom: [{ configMapRef: { name: doorward } }]
          env:
            - { name: DOORWARD_LISTEN, value: "127.0.0.1:9191" }
            - { name: DOORWARD_OPS_LISTEN, value: "0.0.0.0:9192" }
            - { name: DOORWARD_STATE_DIR, value: /var/lib/doorward }
            - name: DOORWARD_DATABASE_URL
              valueFrom: { secretKeyRef: { name: doorward-sidecar, key: database-url } }
            - name: DOORWARD_REDIS_URL
              valueFrom: { secretKeyRef: { name: doorward-sidecar, key: redis-url, optional: true } }
            - name: DOORWARD_APP_DATABASE_URL
              valueFrom: { secretKeyRef: { name: doorward-sidecar, key: app-database-url, optional: true } }
          ports: [{ name: doorward-ops, containerPort: 9192 }]
          # Starting must need nothing remote: a classic istio-proxy starts later, and the pod has no network until then.
          startupProbe: { httpGet: { path: /healthz, port: 9192 }, periodSeconds: 1, failureThreshold: 60 }
          livenessProbe: { httpGet: { path: /healthz, port: 9192 }, timeoutSeconds: 5 }
          # Keeps the pod out of its Service until the keys and the whole policy are loaded.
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
            runAsNonRoot: true
            runAsUser: 1000
            runAsGroup: 1000
            seccompProfile: { type: RuntimeDefault }
      # Outlives a restart of the container, but not the pod.
      volumes: [{ name: doorward-state, emptyDir: {} }]
