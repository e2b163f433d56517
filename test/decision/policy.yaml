version: 1
public: [/, GET /docs/**, { route: GET /prices, service: shop }]
permissions:
  user.read: { routes: ["GET /users/{id}"] }
  user.delete: { routes: ["DELETE /users/{id}"] }
  files: { routes: ["/files/{name}", "/tree/**"] }
  orders: { routes: ["/orders/**"], service: shop }
  profile: { routes: [GET /me, POST /me] }
  account.read: { routes: [GET /account] }
  account.*: {}
  "*": {}
  doorward.admin: {}
roles:
  member: { permissions: [profile] }
  reader: { permissions: [user.read, files, orders] }
  editor: { inherits: [reader] }
  chief: { inherits: [editor], permissions: [user.delete] }
  accountant: { permissions: [account.*] }
  starry: { permissions: ["*"] }
  root: { superAdmin: true }
  heir: { inherits: [root] }
defaultRoles: [member]
users:
  reader: { roles: [reader] }
  chief: { roles: [chief] }
  accountant: { roles: [accountant] }
  starry: { roles: [starry] }
  heir: { roles: [heir] }
  gone: { roles: [root], disabled: true }
  revoked: { roles: [root], tokensValidAfter: 1970-01-01T00:16:40.700Z }
  007: { roles: [reader] }
clients:
  export: { roles: [reader] }
  machine: { roles: [reader], subjectless: true }
  retired: { disabled: true }
