version: 1

public:
  - GET /healthz

permissions:
  chart.use:
    routes: [GET /charts, POST /charts, "GET,DELETE /charts/{id}", POST /attachments]

roles:
  member: { permissions: [chart.use] }
defaultRoles: [member]

plans: [free, pro]
defaultPlan: free

users:
  u1: { plan: free }
  u2: { plan: pro }
  u3: { plan: pro, planExpiresAt: 2020-01-01T00:00:00Z }

levels: { viewer: 1, editor: 2, admin: 4 }

workspaces:
  w1: { members: { u1: admin, u2: editor, u3: editor } }
  w2: { members: { u1: viewer, u2: admin } }

resources:
  chart:
    sql: select workspace_id from charts where id = $1
    cacheSeconds: 60

guards:
  list-charts:
    route: GET /charts
    checks:
      - { type: workspace, param: query.workspaceId, level: viewer }
  read-chart:
    route: "GET /charts/{id}"
    checks:
      - { type: workspace, resource: chart, param: path.id, as: integer, level: viewer }
  delete-chart:
    route: "DELETE /charts/{id}"
    checks:
      # A bare name: an `id` in the query or the body must agree with the one in the path.
      - { type: workspace, resource: chart, param: id, as: integer, level: admin }
  create-chart:
    route: POST /charts
    checks:
      - { type: expiry }
      - { type: workspace, param: body.workspaceId, level: editor }
    plans:
      free:
        - { type: allowedValues, param: body.kind, values: [bar, line] }
        - type: quota
          limit: 10
          sql: select count(*) from charts where owner_id = $1
          params: [userId]
          message: The free plan has room for 10 charts.
      pro:
        - { type: quota, limit: 100, sql: "select count(*) from charts where owner_id = $1", params: [userId] }
  attach-file:
    route: POST /attachments
    checks:
      # Safe with a cut upload because the backend takes the first `chartId`. Clients send it before the file.
      - { type: workspace, resource: chart, param: body.chartId, as: integer, level: editor, allowPartialBody: true }
