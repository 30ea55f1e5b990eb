# The API keeps each organization's notes apart, by the header Keyward-Organization-Id.
tenancy: upstream
routes:
  - match: GET /notes/{id}
    scope: api:read
    resource: notes/{id}
  - match: PUT /notes/{id}
    scope: api:write
    resource: notes/{id}
  - match: GET /health
    public: true
