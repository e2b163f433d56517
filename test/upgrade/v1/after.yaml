# What holds only after changes.sql.
version: 1
cases:
  - { user: u9, request: POST /charts, body: { workspaceId: w1 }, expect: granted }
  - { user: u1, request: GET /blog/user/7, expect: no_permission }
  - { user: zoë, request: GET /blog/user/7, expect: account_disabled }
  - { user: u8, request: GET /me, expect: no_permission }
