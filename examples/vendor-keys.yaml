# Keys handed over by the vendor: your staff make each key, and only the customer ever sees it.
# Copy the organization for each customer. docs/recipes.md has the steps.

scopes:
  - projects:read
  - projects:write
  - files:read
  - files:write
  - tasks:read
  - tasks:write
  - comments:read
  - comments:write
  - teams:read
  - teams:write
  - invoices:read
  - invoices:write
  - webhooks:read
  - webhooks:write
  - templates:read
  - templates:write
  - usage:read
  - events:read

organizations:
  - slug: acme
    name: Acme
    oidc_org_id: org_idp_acme # what your identity provider calls this customer
    policy_locked: true
    policy:
      managed_by: super_admins
      delivery_required: true
      default_owner: organization # so a key outlives its recipient's membership
      default_scopes: [projects:read]
      default_lifetime_days: 90
      allow_query_key: true
      key_prefix: acme_live
