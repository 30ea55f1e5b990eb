tenancy: single
routes:
  - match: GET /files
    authenticated: true
