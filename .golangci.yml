version: "2"

run:
  build-tags: [pgbouncer, patroni]

linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, gocritic, misspell, revive, unconvert]
  settings:
    # Imports point one way. The compiler stops cycles, and these rules stop shortcuts.
    depguard:
      rules:
        rules-are-pure:
          files: ["**/internal/perm/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, canopy/internal/fault, canopy/internal/instant]
        only-use-cases-reach-the-store:
          files: ["**/graph/*.go", "**/internal/server/*.go", "**/internal/guard/*.go", "**/internal/auth/*.go", "!$test"]
          deny:
            - {pkg: canopy/internal/store, desc: go through internal/access}
            - {pkg: canopy/internal/propagate, desc: go through internal/access}
        sql-stays-in-the-store:
          files: ["**/graph/*.go", "**/internal/access/*.go", "**/internal/propagate/*.go", "**/internal/world/*.go", "!$test"]
          deny:
            - {pkg: github.com/uptrace/bun, desc: SQL belongs in internal/store}
            - {pkg: github.com/jackc/pgx, desc: SQL belongs in internal/store}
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
