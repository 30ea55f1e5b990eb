# An API behind Traefik, with Keyward deciding every request. This is dynamic configuration, for the
# file provider. Set the two addresses and YOUR_VERIFY_KEY, and start Keyward with
#   keyward serve --routes routes.yaml --trusted-proxies 127.0.0.1
#
# Use Traefik 2.11.9 or 3.1.3 at the least: before them, a client could have a header dropped by
# naming it in Connection.
http:
  routers:
    api:
      rule: PathPrefix(`/`)
      middlewares: [keyward-prove, keyward-ask, keyward-clean]
      service: api

  middlewares:
    keyward-prove:
      headers:
        customRequestHeaders:
          Keyward-Service-Key: YOUR_VERIFY_KEY
    keyward-ask:
      forwardAuth:
        address: http://127.0.0.1:8080/api/v1/forward-auth
        # With true, a client could name another request than the one that it makes.
        trustForwardHeader: false
        authResponseHeaders: [X-Request-Id]
        # Every header that matches is taken out of the request, and then copied from the answer.
        authResponseHeadersRegex: "^Keyward[-_.]"
    keyward-clean:
      headers:
        # An empty value removes a header. With passthrough, leave out those that the API's own users send.
        customRequestHeaders:
          Keyward-Service-Key: ""
          Keyward-Remove: ""
          Forwarded: ""
          X-Original-Url: ""
          X-Rewrite-Url: ""
          # Another protocol would be a tunnel for requests that no rule has seen. A route for
          # WebSockets needs a copy of this middleware without the line.
          Upgrade: ""
          Authorization: ""
          X-Api-Key: ""

  services:
    api:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
