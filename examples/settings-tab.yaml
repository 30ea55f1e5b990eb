# A plain settings tab: an admin makes keys with a name, an access and an expiry, and sees nothing else.

scopes:
  - api:read
  - api:write
  - name: billing:write
    description: Change the plan and the payment method
    human_only: true

organizations:
  - slug: shop
    name: Shop
    policy_locked: true
    policy:
      key_management: never
      allow_restore: false
      allow_query_key: false
      key_prefix: ak
      default_owner: organization
      default_scopes: [api:read, api:write] # what "Read & write" gives
    # Give the customer's admins this role. The built-in admin has the other tabs too.
    roles:
      - name: key-admin
        scopes:
          - api:read
          - api:write
          - billing:write
          - api_keys:read
          - api_keys:create
          - api_keys:update
          - api_keys:revoke
          - api_keys:admin
