# The policy of `npm start`. Save a change while it runs, and the next request sees it.
version: 1

public:
  - GET /

permissions:
  user.read: { routes: ["GET /blog/user/{id}"] }
  user.delete: { routes: ["DELETE /blog/user/{id}"] }

roles:
  reader: { permissions: [user.read] }
  admin: { inherits: [reader], permissions: [user.delete] }

users:
  u1: { roles: [reader] }
  u2: { roles: [admin] }
