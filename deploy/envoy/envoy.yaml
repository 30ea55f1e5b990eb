# An API behind Envoy, with Keyward deciding every request. Set the three addresses and
# YOUR_VERIFY_KEY, and start Keyward with
#   keyward serve --routes routes.yaml --trusted-proxies 127.0.0.1
#
# Use Envoy 1.28 at the least: an earlier one tells Keyward its own address in place of the client's.
static_resources:
  listeners:
    - address:
        socket_address: {address: 127.0.0.1, port_value: 8000}
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: api
                use_remote_address: true
                # Keyward and the API then get one and the same tidy path.
                normalize_path: true
                merge_slashes: true
                upgrade_configs: [{upgrade_type: websocket}]
                common_http_protocol_options:
                  headers_with_underscores_action: DROP_HEADER
                route_config:
                  virtual_hosts:
                    - name: api
                      domains: ["*"]
                      request_headers_to_remove:
                        # With passthrough or carriers, leave out those of these two that are the API's own.
                        - authorization
                        - x-api-key
                        - keyward-service-key
                        - forwarded
                        - x-real-ip
                        - x-forwarded-method
                        - x-forwarded-uri
                        - x-original-url
                        - x-original-uri
                        - x-rewrite-url
                      routes:
                        - match: {prefix: /}
                          # By default, Envoy ends an answer after 15 seconds, and so every stream.
                          route: {cluster: api, timeout: 0s}
                http_filters:
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      transport_api_version: V3
                      failure_mode_allow: false
                      status_on_error: {code: ServiceUnavailable}
                      allowed_headers:
                        patterns:
                          # Add each header of your own that carries a key here, and to request_headers_to_remove.
                          - exact: x-api-key
                          - exact: x-forwarded-for
                          - exact: x-request-id
                          - exact: user-agent
                          - exact: origin
                          - exact: access-control-request-method
                          - exact: x-http-method-override
                          - exact: x-http-method
                          - exact: x-method-override
                      http_service:
                        server_uri: {uri: "http://127.0.0.1:8080", cluster: keyward, timeout: 5s}
                        path_prefix: /api/v1/forward-auth/envoy
                        authorization_request:
                          headers_to_add:
                            - {key: keyward-service-key, value: YOUR_VERIFY_KEY}
                        authorization_response:
                          allowed_upstream_headers:
                            patterns:
                              - exact: keyward-key-id
                              - exact: keyward-organization-id
                              - exact: keyward-owner-id
                              - exact: keyward-scopes
                              - exact: keyward-resources
                              - exact: x-request-id
                          allowed_client_headers_on_success:
                            patterns:
                              - exact: ratelimit
                              - exact: ratelimit-policy
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router

  clusters:
    - name: keyward
      load_assignment:
        cluster_name: keyward
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 8080}}}
    - name: api
      load_assignment:
        cluster_name: api
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 3000}}}
