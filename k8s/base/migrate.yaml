# Creates or upgrades the schema, then grants the least-privilege roles their rights on it. Both steps can be repeated.
apiVersion: batch/v1
kind: Job
metadata: { name: doorward-migrate }
spec:
  # A Job cannot be changed, so it removes itself to make room for the next release's.
  ttlSecondsAfterFinished: 300
  template:
    metadata:
      labels: { app: doorward-migrate, sidecar.istio.io/inject: "false" }
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      # A Service named doorward would otherwise fill the environment with DOORWARD_* variables.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      initContainers:
        - name: migrate
          image: doorward:0.1.0
          args: [migrate]
          env:
            - name: DOORWARD_DATABASE_URL
              valueFrom: { secretKeyRef: { name: doorward-owner, key: database-url } }
          resources: &resources
            requests: { cpu: 50m, memory: 96Mi }
            limits: { memory: 256Mi }
          securityContext: &locked
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
        - name: copy-roles
          image: doorward:0.1.0
          command: [cp, /app/sql/roles.sql, /sql/roles.sql]
          volumeMounts: [{ name: sql, mountPath: /sql }]
          resources: *resources
          securityContext: *locked
      containers:
        - name: grant-roles
          image: postgres:18.6
          command: [psql, --no-psqlrc, --set=ON_ERROR_STOP=1, --file=/sql/roles.sql, --dbname=$(DATABASE_URL)]
          env:
            - name: DATABASE_URL
              valueFrom: { secretKeyRef: { name: doorward-owner, key: database-url } }
          volumeMounts: [{ name: sql, mountPath: /sql }]
          resources: *resources
          securityContext: *locked
      volumes: [{ name: sql, emptyDir: {} }]
