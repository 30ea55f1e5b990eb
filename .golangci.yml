version: "2"
run:
  timeout: 10m
  allow-parallel-runners: true
linters:
  default: standard
  enable: [bodyclose, errorlint, gosec, misspell, nolintlint, revive, rowserrcheck, unconvert]
  settings:
    gosec:
      excludes:
        - G115 # conversions between integer sizes, which the compiler cannot bound and the rules do
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    generated: lax
    presets: [std-error-handling]
    rules:
      # Tests and benchmarks start programs and read files that they chose themselves.
      - path: (_test\.go|^bench/|^internal/(audit/)?[a-z]+test/)
        linters: [gosec]
