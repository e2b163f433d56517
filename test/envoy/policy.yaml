version: 1
public:
  - /open/**
  - { route: GET /prices, service: shop }
permissions:
  use: { routes: [GET /me, GET /socket, POST /charts, "POST /uploads/**", POST /grpc.health.v1.Health/Check] }
  queryAccount: { description: Asked for by name }
roles:
  member: { permissions: [use] }
  accountant: { permissions: [queryAccount] }
users:
  member: { roles: [member] }
  accountant: { roles: [accountant] }
guards:
  chart-kind:
    route: POST /charts
    checks:
      - { type: allowedValues, param: body.kind, values: [bar] }
