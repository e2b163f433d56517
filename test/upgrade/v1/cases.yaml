# What holds both before and after changes.sql.
version: 1
now: 2026-06-01
cases:
  - { request: GET /oauth/token, expect: public }
  - { request: GET /prices, service: shop, expect: public }
  - { request: GET /prices, expect: missing_token }
  - { user: u2, request: GET /blog/user/7, expect: granted }
  - { user: u2, request: PUT /blog/user/7, expect: granted }
  - { user: u2, request: DELETE /blog/user/7, expect: no_permission }
  - { user: u2, request: GET /any, permission: queryAccount, expect: granted }
  - { user: "007", request: POST /blog/user, expect: granted }
  - { user: "7", request: POST /blog/user, expect: no_permission }
  - { user: u4, request: GET /blog/user/7, expect: account_disabled }
  - { user: u5, issuedAt: 2025-12-31, request: DELETE /blog/user/7, expect: token_revoked }
  - { user: u5, issuedAt: 2026-01-01, request: DELETE /blog/user/7, expect: super_admin }
  - { client: nightly-export, request: GET /blog/user/7, expect: granted }
  - { user: u2, client: old-mobile-app, request: GET /blog/user/7, expect: account_disabled }
  - { user: u8, roles: [clerk], service: shop, request: GET /order/1, expect: granted }
  - { user: u8, roles: [clerk], request: GET /order/1, expect: no_permission }
  - {
      user: u8,
      roles: [clerk],
      service: shop,
      request: POST /order/files,
      body: { folder: x },
      expect: value_not_allowed,
    }
  - { user: u2, request: DELETE /charts/017, expect: granted }
  - { user: u2, request: DELETE /charts/1790000000000000001, expect: workspace_denied }
  - { user: u2, request: DELETE /charts/drafts, expect: granted }
  - { user: u2, request: POST /charts, body: { workspaceId: w1 }, counts: { create-chart: 19 }, expect: granted }
  - { user: u2, request: POST /charts, body: { workspaceId: w1 }, counts: { create-chart: 20 }, expect: quota_exceeded }
  - { user: u3, request: POST /charts, body: { workspaceId: w1 }, expect: plan_expired }
  - { user: u2, request: GET /reports/5, resources: { report: { 5: w2 } }, expect: granted }
  - { user: u1, roles: [reader], request: GET /reports/5, resources: { report: { 5: w1 } }, expect: plan_forbidden }
