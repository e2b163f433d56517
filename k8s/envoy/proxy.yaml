apiVersion: apps/v1
kind: Deployment
metadata: { name: any }
spec:
  template:
    spec:
      initContainers:
        - name: doorward
          env: [{ name: DOORWARD_LISTEN, value: "unix:/run/doorward/check.sock" }]
          volumeMounts: [{ name: doorward-socket, mountPath: /run/doorward }]
      containers:
        - name: envoy
          image: envoyproxy/envoy:v1.40.0
          command: [envoy]
          args: [--config-path, /etc/envoy/envoy.yaml, --disable-hot-restart, --concurrency, "2"]
          ports: [{ name: proxy, containerPort: 10000 }]
          readinessProbe: { tcpSocket: { port: 10000 }, periodSeconds: 2 }
          # Envoy quits at once on SIGTERM, so it first waits for the pod to leave its Service.
          lifecycle: { preStop: { sleep: { seconds: 10 } } }
          resources:
            requests: { cpu: 100m, memory: 64Mi }
            limits: { memory: 256Mi }
          volumeMounts:
            - { name: envoy-config, mountPath: /etc/envoy, readOnly: true }
            - { name: doorward-socket, mountPath: /run/doorward }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
            runAsNonRoot: true
            # The sidecar's user, who owns the socket.
            runAsUser: 1000
            runAsGroup: 1000
            seccompProfile: { type: RuntimeDefault }
      volumes:
        - { name: envoy-config, configMap: { name: envoy } }
        - { name: doorward-socket, emptyDir: { medium: Memory } }
