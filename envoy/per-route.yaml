# One Envoy as a gateway, with routes that are checked in different ways.
# What has no comment here is explained in envoy.yaml.
static_resources:
  listeners:
    - name: ingress
      address:
        socket_address: { address: 0.0.0.0, port_value: 10000 }
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: ingress
                normalize_path: true
                merge_slashes: true
                path_with_escaped_slashes_action: REJECT_REQUEST
                common_http_protocol_options:
                  headers_with_underscores_action: DROP_HEADER
                use_remote_address: true
                preserve_external_request_id: true
                upgrade_configs: [{ upgrade_type: websocket }]
                route_config:
                  virtual_hosts:
                    - name: all
                      domains: ["*"]
                      routes:
                        # Not checked at all, so it answers while Doorward is down. Nobody overwrites the identity
                        # headers here, so Envoy must remove them. For anything else, prefer `public` in the policy.
                        - match: { path: /healthz }
                          route: { cluster: backend }
                          request_headers_to_remove: [x-auth-subject, x-auth-roles, x-auth-plan]
                          typed_per_filter_config:
                            envoy.filters.http.ext_authz:
                              "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
                              disabled: true
                        # The caller must hold this named permission; the policy's routes are not consulted.
                        - match: { path_separated_prefix: /accounts }
                          route: { cluster: backend }
                          typed_per_filter_config:
                            envoy.filters.http.ext_authz:
                              "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
                              check_settings:
                                context_extensions: { permission: queryAccount }
                        # Permissions, guards and public routes with `service: shop` count here.
                        - match:
                            prefix: /
                            headers: [{ name: ":authority", string_match: { exact: shop.example.com } }]
                          route: { cluster: backend }
                          typed_per_filter_config:
                            envoy.filters.http.ext_authz:
                              "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
                              check_settings:
                                context_extensions: { service: shop }
                        # To the policy, a gRPC call is `POST /package.Service/Method`. Its client gets a denial as
                        # UNAUTHENTICATED or PERMISSION_DENIED.
                        - match: { path_separated_prefix: /grpc.health.v1.Health, grpc: {} }
                          route: { cluster: grpc-backend, timeout: 0s }
                        - match: { prefix: / }
                          route: { cluster: backend }
                http_filters:
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      transport_api_version: V3
                      grpc_service:
                        envoy_grpc: { cluster_name: doorward }
                        timeout: 5s
                      failure_mode_allow: false
                      status_on_error: { code: ServiceUnavailable }
                      # Each header goes to Doorward as it came: repeats are not joined, and no byte is replaced.
                      encode_raw_headers: true
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
  clusters:
    - name: doorward
      connect_timeout: 1s
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config: { http2_protocol_options: {} }
      load_assignment:
        cluster_name: doorward
        endpoints:
          - lb_endpoints:
              - endpoint: { address: { socket_address: { address: 127.0.0.1, port_value: 9191 } } }
    - name: grpc-backend
      connect_timeout: 1s
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config: { http2_protocol_options: {} }
      load_assignment:
        cluster_name: grpc-backend
        endpoints:
          - lb_endpoints:
              - endpoint: { address: { socket_address: { address: 127.0.0.1, port_value: 50051 } } }
    - name: backend
      connect_timeout: 1s
      load_assignment:
        cluster_name: backend
        endpoints:
          - lb_endpoints:
              - endpoint: { address: { socket_address: { address: 127.0.0.1, port_value: 8080 } } }
