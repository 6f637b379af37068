version: "2"

run:
  build-tags: [pgbouncer]

linters:
  default: standard
  enable: [bodyclose, errorlint, gocritic, misspell, revive, unconvert]
  settings:
    errcheck:
      exclude-functions:
        - (*github.com/jackc/pgx/v5.Conn).Close
  exclusions:
    generated: lax
    presets: [std-error-handling]
    paths: [node_modules]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [canopy]
  exclusions:
    generated: lax
    paths: [node_modules]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
