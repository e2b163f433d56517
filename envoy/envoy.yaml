# Envoy on port 10000 asks Doorward (127.0.0.1:9191) about every request, and passes the allowed ones to your
# backend (127.0.0.1:8080). Run it with: envoy -c envoy.yaml
#
# No request body is sent to Doorward. If a guard reads one, start from with-bodies.yaml instead.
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
                # Envoy normalizes nothing by default. With these, its routes, Doorward and the backend all see one
                # path: /a//b/../c is /a/c to each of them, where Doorward alone would have refused it as bad_path.
                normalize_path: true
                merge_slashes: true
                # %2F and %5C get a 400. With Doorward's --allow-encoded-slashes, use KEEP_UNCHANGED.
                path_with_escaped_slashes_action: REJECT_REQUEST
                common_http_protocol_options:
                  # CGI-style backends (PHP, WSGI) would read a client's x_auth_subject as x-auth-subject.
                  headers_with_underscores_action: DROP_HEADER
                # Clients are strangers: their x-envoy-* control headers are dropped. Their x-request-id is kept.
                use_remote_address: true
                preserve_external_request_id: true
                # The handshake is checked like any GET. An open socket is not checked again.
                upgrade_configs: [{ upgrade_type: websocket }]
                route_config:
                  virtual_hosts:
                    - name: all
                      domains: ["*"]
                      routes:
                        - match: { prefix: / }
                          route: { cluster: backend }
                http_filters:
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      transport_api_version: V3
                      grpc_service:
                        envoy_grpc: { cluster_name: doorward }
                        # The default, 200 ms, is too short for a check that waits for a quota or a new signing key.
                        timeout: 5s
                      # With no answer from Doorward, refuse, and with 503: the default 403 would blame the caller.
                      failure_mode_allow: false
                      status_on_error: { code: ServiceUnavailable }
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
  clusters:
    - name: doorward
      connect_timeout: 1s
      # gRPC needs HTTP/2.
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config: { http2_protocol_options: {} }
      load_assignment:
        cluster_name: doorward
        endpoints:
          - lb_endpoints:
              - endpoint: { address: { socket_address: { address: 127.0.0.1, port_value: 9191 } } }
    # The backend trusts the x-auth-* headers, so nothing but Envoy may be able to reach it.
    - name: backend
      connect_timeout: 1s
      load_assignment:
        cluster_name: backend
        endpoints:
          - lb_endpoints:
              - endpoint: { address: { socket_address: { address: 127.0.0.1, port_value: 8080 } } }
