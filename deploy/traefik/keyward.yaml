# An API behind Traefik, with Keyward deciding every request. This is dynamic configuration, for the
# file provider. Set the two addresses and YOUR_VERIFY_KEY, and start Keyward with
#   keyward serve --routes routes.yaml --trusted-proxies 127.0.0.1
#
# Use Traefik 3.1.3 at the least: before it, a client could have a header dropped by naming it in Connection.
http:
  routers:
    api:
      rule: PathPrefix(`/`)
      middlewares: [keyward-prove, keyward-ask, keyward-clean, no-upgrade]
      service: api
    api-websockets:
      rule: PathPrefix(`/`) && HeaderRegexp(`Upgrade`, `(?i)^websocket$`)
      middlewares: [keyward-prove, keyward-ask, keyward-clean, only-websocket]
      service: api

  middlewares:
    keyward-prove:
      headers:
        customRequestHeaders:
          Keyward-Service-Key: YOUR_VERIFY_KEY
          # Keyward then answers with the credentials and cookies that are the API's own.
          Keyward-Echo: credentials
    keyward-ask:
      forwardAuth:
        address: http://127.0.0.1:8080/api/v1/forward-auth
        # With true, a client could name another request than the one that it makes.
        trustForwardHeader: false
        # Each of these is taken out of the request, and then copied from the answer if it is there.
        # Add any header of your own that carries a key.
        authResponseHeaders: [X-Request-Id, Authorization, X-Api-Key, Cookie]
        authResponseHeadersRegex: "^Keyward[-_.]"
    keyward-clean:
      headers:
        # An empty value removes a header.
        customRequestHeaders:
          Keyward-Service-Key: ""
          Keyward-Remove: ""
          Forwarded: ""
          X-Original-Url: ""
          X-Original-Uri: ""
          X-Rewrite-Url: ""
    # Any protocol but WebSocket would be a tunnel for requests that no rule has seen.
    no-upgrade:
      headers:
        customRequestHeaders:
          Upgrade: ""
    only-websocket:
      headers:
        customRequestHeaders:
          Upgrade: websocket

  services:
    api:
      loadBalancer:
        serversTransport: api
        responseForwarding:
          flushInterval: 2ms
        servers:
          - url: http://127.0.0.1:3000

  serversTransports:
    api:
      forwardingTimeouts:
        # Shorter than the API's own time, which Traefik does not read from its answers.
        idleConnTimeout: 1s
