version: 1
permissions:
  user.read: { routes: ["GET /blog/user/{id}"] }
roles:
  reader: { permissions: [user.read] }
clients:
  # The provider names no subject when it is asked about a client's own opaque token.
  nightly-export: { roles: [reader], subjectless: true }
