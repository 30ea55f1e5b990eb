# Secret keys on servers, public keys in browsers. Projects are resources, such as projects/p1.
# The five built-in roles follow from the kinds of the scopes, and nobody can edit them.

scopes:
  - files:read
  - files:write
  - files:delete
  - jobs:execute
  - name: pages:read
    description: Read published pages
    public: true
  - name: search:execute
    description: Search published pages
    public: true

organizations:
  - slug: studio
    name: Studio
    policy_locked: true
    policy:
      key_management: explicit # a key with the role admin on a project manages that project's keys
      allow_recoverable: true
      purge_requires_revoke: false
      default_lifetime_days: null
