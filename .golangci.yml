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
          files: ["**/graph/*.go", "**/graph/model/*.go", "**/internal/server/*.go", "**/internal/guard/*.go", "**/internal/auth/*.go", "!$test"]
          deny:
            - {pkg: canopy/internal/store, desc: go through internal/query or internal/command}
            - {pkg: canopy/internal/propagate, desc: go through internal/command}
        reads-do-not-write:
          files: ["**/internal/session/*.go", "**/internal/query/*.go", "**/internal/subscription/*.go", "!$test"]
          deny:
            - {pkg: canopy/internal/command, desc: only mutations write}
            - {pkg: canopy/internal/propagate, desc: only mutations write}
        mutations-show-nothing:
          files: ["**/internal/command/*.go", "!$test"]
          deny:
            - {pkg: canopy/internal/query, desc: return a result; the payload's resolvers read it}
        graphql-stays-at-the-edge:
          files: ["**/internal/{collect,command,perm,propagate,query,record,service,session,store,subscription,world}/**.go", "!$test"]
          deny:
            - {pkg: github.com/99designs/gqlgen, desc: GraphQL belongs in graph; for an input's field use optional.Field}
            - {pkg: canopy/graph, desc: graph imports the use cases and not the other way round}
        sql-stays-in-the-store:
          files: ["**/graph/*.go", "**/internal/{command,propagate,query,service,session,subscription,world}/*.go", "!$test"]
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
