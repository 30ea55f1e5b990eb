# Machine accounts: an admin makes a role, a service user that holds it, and keys for that user.
# Inboxes and documents are resources, such as inboxes/7/documents/42.

scopes:
  - documents:read
  - documents:write
  - documents:delete

organizations:
  - slug: plant
    name: Plant
    policy_locked: true
    policy:
      owner_required: true
      grants_immutable: true
      key_management: explicit # a key whose role has api_keys:mint makes links
      purge_requires_revoke: false
      default_lifetime_days: null
