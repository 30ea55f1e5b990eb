# An API behind Traefik, with Keyward deciding every request. This is dynamic configuration, for the
# file provider. Set the two addresses and YOUR_VERIFY_KEY, and start Keyward with
#   keyward serve --routes routes.yaml --trusted-proxies 127.0.0.1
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
        authResponseHeadersRegex: "^Keyward[-_]"
    keyward-clean:
      headers:
        # An empty value removes a header. With passthrough, leave out those that the API's own users send.
        customRequestHeaders:
          Keyward-Service-Key: ""
          Keyward-Remove: ""
          Authorization: ""
          X-Api-Key: ""

  services:
    api:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
