# Personal access tokens: each member makes keys that do what the member can, or less.
# Start the server with --api-base-url, since each key begins with that address.

scopes:
  - entities:read
  - entities:set_state

organizations:
  - slug: home
    name: Home
    policy_locked: true
    policy:
      expiry_required: true
      key_management: inherited
      key_format: base_url
      default_owner: caller
      default_scopes: []
      allow_restore: true
      purge_requires_revoke: true
      purge_erases_history: true
    # Give people these roles, and not the built-in ones: developer cannot purge, and admin could edit these.
    roles:
      - name: member
        scopes:
          - entities:read
          - entities:set_state
          - api_keys:read
          - api_keys:create
          - api_keys:update
          - api_keys:revoke
          - api_keys:purge
      - name: guest # makes no keys
        scopes:
          - entities:read
      - name: manager # adds and removes members, and looks after everyone's keys
        scopes:
          - entities:read
          - entities:set_state
          - api_keys:read
          - api_keys:create
          - api_keys:update
          - api_keys:revoke
          - api_keys:purge
          - api_keys:admin
          - keyward.users:read
          - keyward.users:write
          - keyward.roles:read
          - keyward.audit:read
