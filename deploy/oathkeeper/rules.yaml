# Access rules for Ory Oathkeeper, which config.yaml loads. Set the addresses and YOUR_VERIFY_KEY.
#
# Oathkeeper does not tell Keyward the path, so Keyward's route rules do not apply: write one rule
# here for each scope.
#
# Use Oathkeeper 26.2.0 at the least. An earlier one matches a path before it resolves its dots, so a
# pattern such as /v1/projects/<.*> lets /v1/projects/../admin through. The pattern below does not.
- id: read-projects
  match:
    # No segment is empty or begins with a dot, and none holds a %, a ; or a backslash.
    url: 'http://127.0.0.1:8000/v1/projects<(/[\w-][\w.-]*)+>'
    # Not HEAD: Oathkeeper asks with the client's method, and reads the identity from the body.
    methods: [GET]
  upstream:
    url: http://127.0.0.1:3000
  authenticators:
    - handler: bearer_token
      config:
        check_session_url: http://127.0.0.1:8080/api/v1/forward-auth/oathkeeper
        # Without this, the client would choose which of Keyward's routes is asked.
        preserve_path: true
        preserve_query: true
        forward_http_headers: [Authorization, User-Agent, Origin, X-Request-Id]
        additional_headers:
          Keyward-Service-Key: YOUR_VERIFY_KEY
          Keyward-Required-Scope: projects:read
        subject_from: sub
        extra_from: extra
  authorizer:
    handler: allow
  mutators:
    - handler: header
      config:
        headers:
          Keyward-Key-Id: "{{ print .Subject }}"
          Keyward-Organization-Id: "{{ print .Extra.organization_id }}"
          Keyward-Owner-Id: "{{ print .Extra.owner_id }}"
          Keyward-Scopes: "{{ print .Extra.scopes }}"
          Keyward-Resources: "{{ print .Extra.resources }}"
