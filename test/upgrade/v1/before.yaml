# What holds only before changes.sql.
version: 1
cases:
  - { user: u9, request: POST /charts, body: { workspaceId: w1 }, expect: no_permission }
  - { user: u1, request: GET /blog/user/7, expect: granted }
  - { user: zoë, request: GET /blog/user/7, expect: granted }
  - { user: u8, request: GET /me, expect: granted }
