# Every section and every type of check of format version 1.
version: 1

public:
  - /
  - /favicon.ico
  - GET /v2/api-docs/**
  - /oauth/**
  - { route: GET /prices, service: shop }

permissions:
  user.read: { routes: ["GET /blog/user/{id}"] }
  user.write: { routes: [POST /blog/user, "[PUT]/blog/user/{id}"] }
  user.delete: { routes: ["DELETE:/blog/user/{id}"] }
  order.manage: { routes: ["*:/order/**"], service: shop }
  chart.use: { routes: [POST /charts, "DELETE /charts/{id}", "GET /reports/{id}"] }
  profile.read: { routes: [GET /me] }
  queryAccount: { description: Asked for by name; it has no route }

roles:
  member: { permissions: [profile.read] }
  reader: { permissions: [user.read, chart.use] }
  editor: { inherits: [reader], permissions: [user.write, queryAccount] }
  clerk: { permissions: [order.manage], description: Works in the shop }
  root: { superAdmin: true }
defaultRoles: [member]

plans: [novice, intermediate, advanced]
defaultPlan: novice

users:
  u1: { roles: [reader] }
  u2: { roles: [editor], plan: intermediate, planExpiresAt: 2099-01-01T00:00:00Z }
  u3: { roles: [editor], plan: advanced, planExpiresAt: 2020-01-01T00:00:00Z }
  u4: { roles: [editor], disabled: true }
  zoë: { roles: [reader] }
  007: { roles: [editor] }
  u5: { roles: [root], tokensValidAfter: 2026-01-01T00:00:00Z }

clients:
  nightly-export: { roles: [reader], subjectless: true }
  old-mobile-app: { disabled: true }

levels: { viewer: 1, editor: 2, admin: 4 }

workspaces:
  w1: { members: { u1: viewer, u2: admin } }
  w2: { members: { u2: 1 } }

resources:
  chart:
    ids: { 17: w1, 1790000000000000001: w2 }
  report:
    sql: select workspace_id from reports where id = $1
    cacheSeconds: 60

guards:
  delete-chart:
    route: "DELETE /charts/{id}"
    except: [DELETE /charts/drafts]
    checks:
      - { type: workspace, resource: chart, param: id, as: integer, level: admin }
  create-chart:
    route: POST /charts
    checks:
      - { type: expiry }
      - { type: workspace, param: workspaceId, level: editor }
    plans:
      novice:
        - { type: allowedValues, param: body.kind, values: [bar, line] }
        - { type: quota, limit: 10, sql: "select count(*) from charts where owner_id = $1", params: [userId] }
      intermediate:
        - { type: quota, limit: 20, sql: "select count(*) from charts where owner_id = $1", params: [userId] }
      advanced: []
  read-report:
    route: "GET /reports/{id}"
    checks:
      - { type: workspace, resource: report, param: path.id, level: viewer }
    plans:
      novice:
        - { type: deny, message: Reports need the intermediate plan. }
      intermediate: []
      advanced: []
  upload:
    route: POST /order/files
    service: shop
    checks:
      - { type: allowedValues, param: body.folder, values: [inbox], allowPartialBody: true }
