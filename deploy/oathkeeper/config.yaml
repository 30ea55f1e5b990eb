# Ory Oathkeeper's own configuration for rules.yaml. Put both in /etc/oathkeeper, and start it with
#   oathkeeper serve --config /etc/oathkeeper/config.yaml
#
# Oathkeeper turns every answer but 200 into 401, and no answer into 403. So a client cannot tell a
# rate limit, or an outage of Keyward, from a bad key: watch Keyward's /readyz.
serve:
  proxy: {host: 127.0.0.1, port: 8000}
  api: {host: 127.0.0.1, port: 4456}

access_rules:
  matching_strategy: regexp
  repositories: [file:///etc/oathkeeper/rules.yaml]

# A handler that is enabled must have its required settings here, even though each rule gives its own.
authenticators:
  bearer_token:
    enabled: true
    config:
      check_session_url: http://127.0.0.1:8080/api/v1/forward-auth/oathkeeper
      preserve_path: true

authorizers:
  allow:
    enabled: true

mutators:
  header:
    enabled: true
    config:
      headers:
        Keyward-Key-Id: "{{ print .Subject }}"
