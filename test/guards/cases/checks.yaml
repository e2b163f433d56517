policy: |
  plans: [free, pro, team]
  users:
    u1: { plan: free }
    u2: { plan: pro, planExpiresAt: 2099-01-01T00:00:00Z }
    expired: { plan: free, planExpiresAt: 2026-06-01T00:00:00Z }
    unlisted: { plan: team }
    boss: { roles: [root], plan: pro }
  levels: { viewer: 1, admin: 4 }
  workspaces:
    w1: { members: { u1: admin, u2: 7 } }
    w2: { members: { u1: viewer } }
  resources:
    chart: { ids: { 1: w1, 2: w2, 1790000000000000001: w1 } }
    report: { sql: select workspace from reports where id = $1 }
  guards:
    workspace: { route: "/w/{id}", except: [/w/new], checks: [{ type: workspace, param: path.id, level: admin, message: Admins only. }] }
    chart: { route: "/charts/**", checks: [{ type: workspace, resource: chart, param: id, as: integer, level: admin }] }
    report: { route: /reports, checks: [{ type: workspace, resource: report, param: id, level: viewer }] }
    expiry: { route: /paid, checks: [{ type: expiry }] }
    plans: { route: /export, plans: { free: [{ type: deny, message: Upgrade. }], pro: [] } }
    b-second: { route: /both, checks: [{ type: deny }] }
    a-first: { route: "/bo*", checks: [{ type: expiry }] }
    numbers: { route: /sizes, checks: [{ type: allowedValues, param: size, as: integer, values: [007, 8] }] }
    a-quota: { route: "/create/**", checks: [{ type: quota, limit: 10, sql: select $1, params: [userId], message: Full. }] }
    b-kind: { route: /create/kind, checks: [{ type: allowedValues, param: kind, values: [bar, line] }] }
    c-quota: { route: /create/two, checks: [{ type: quota, limit: 3, sql: "select $1 + $2", params: [userId, n], as: integer }] }

cases:
  the level is reached: { send: GET /w/w1, reason: granted }
  a level may be a number: { send: GET /w/w1, as: u2, reason: granted }
  a lower level is refused with the check's message:
    { send: GET /w/w2, reason: workspace_denied, expect: { guard: workspace, message: Admins only., permission: all } }
  a stranger is refused: { send: GET /w/w2, as: u2, reason: workspace_denied }
  a super admin does not skip guards: { send: GET /w/w1, as: boss, reason: workspace_denied }
  letter case and a trailing slash do not dodge a guard: { send: GET /W/w2/, reason: workspace_denied }
  an exception is spared: { send: GET /w/new, reason: granted }
  an exception matches strictly: { send: GET /w/NEW, reason: workspace_denied }
  a resource leads to its workspace: { send: GET /charts?id=1, reason: granted }
  a resource in a workspace of lower level is refused: { send: GET /charts?id=2, reason: workspace_denied }
  an unknown resource is refused alike: { send: GET /charts?id=3, reason: workspace_denied }
  a long number keeps every digit: { send: PUT /charts, json: '{"id": 1790000000000000001}', reason: granted }
  its neighbour is another resource:
    { send: PUT /charts, json: '{"id": 1790000000000000002}', reason: workspace_denied }
  every resource of a list is looked up: { send: GET /reports?id=a&id=b, workspaces: { a: w1, b: w2 }, reason: granted }
  one unknown resource refuses the list:
    { send: GET /reports?id=a&id=b, workspaces: { a: w1 }, reason: workspace_denied }
  a failed lookup refuses:
    {
      send: GET /reports?id=a,
      workspaces: { a: { reason: dependency_unavailable, detail: down } },
      reason: dependency_unavailable,
    }
  a plan with no end has not expired: { send: GET /paid, reason: granted }
  a plan that ends later has not expired: { send: GET /paid, as: u2, reason: granted }
  a plan has expired at its very time: { send: GET /paid, as: expired, reason: plan_expired }
  a plan's checks apply: { send: GET /export, reason: plan_forbidden, expect: { message: Upgrade. } }
  an expired plan stays the plan: { send: GET /export, as: expired, reason: plan_forbidden }
  a plan that is not listed has no checks: { send: GET /export, as: unlisted, reason: granted }
  a guard with plans needs a plan: { send: GET /export, as: nobody, reason: plan_required }
  every matching guard applies: { send: GET /both, reason: plan_forbidden, expect: { guard: b-second } }
  guards apply in name order: { send: GET /both, as: expired, reason: plan_expired, expect: { guard: a-first } }
  allowed integers have any spelling: { send: GET /sizes?size=7&size=08, reason: granted }
  another integer is not allowed: { send: GET /sizes?size=70, reason: value_not_allowed }
  a quota passes below its limit:
    { send: POST /create, counts: { a-quota: { count: 9 } }, reason: granted, used: [a-quota u1] }
  a full quota refuses:
    { send: POST /create, counts: { a-quota: { count: 10 } }, reason: quota_exceeded, expect: { message: Full. } }
  a held quota says when to retry:
    {
      send: POST /create,
      counts: { a-quota: { count: 9, heldForMs: 1200 } },
      reason: quota_exceeded,
      expect: { retryAfterSeconds: 2 },
    }
  a failed count refuses:
    {
      send: POST /create,
      counts: { a-quota: { reason: dependency_unavailable, detail: down } },
      reason: dependency_unavailable,
    }
  a request that a later guard refuses uses no quota: { send: POST /create/kind?kind=pie, reason: value_not_allowed }
  two quotas are used together: { send: POST /create/two?n=07, reason: granted, used: [a-quota u1, c-quota u1 7] }
  a full quota outranks a held one:
    {
      send: POST /create/two?n=7,
      counts: { a-quota: { count: 9, heldForMs: 1 }, c-quota: { count: 3 } },
      reason: quota_exceeded,
      expect: { guard: c-quota },
    }
  a quota refuses a list: { send: POST /create/two, json: '{"n": [7]}', reason: invalid_parameter }
  each reading of a path must pass: { send: GET /w;x/w2, settings: { allowSemicolons: true }, reason: workspace_denied }
  two readings use a quota once:
    { send: POST /create/a%2Fb, settings: { allowEncodedSlashes: true }, reason: granted, used: [a-quota u1] }
