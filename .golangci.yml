version: "2"

run:
  build-tags: [external, record]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [tenantry]

linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, exhaustive, forbidigo, misspell, nolintlint, rowserrcheck, unconvert, unparam]
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    misspell:
      ignore-rules: [cancelled, cancelling]
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      dot-import-whitelist: [tenantry/test/harness]
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^store\.InAccounts$
          msg: a tenant scope comes from access.Authorize or the write path
        - pattern: ^store\.AcrossAccounts$
          msg: only services lift the tenant filter
    # Imports run one way: cmd, server, graph, services, store, ent.
    depguard:
      rules:
        authz-is-pure:
          files: ["**/internal/core/authz/*.go", "!$test"]
          list-mode: strict
          allow: [fmt, math/bits, regexp, slices, strings, time, github.com/google/uuid, tenantry/internal/base/fault]
        only-commands-import-the-server:
          files: ["**/internal/**", "**/graph/**", "!**/test/harness/**", "!$test"]
          deny: [{pkg: tenantry/internal/server, desc: only cmd and tests start a server}]
        only-the-server-imports-graph:
          files: ["**/internal/**", "!**/internal/server/**", "!$test"]
          deny: [{pkg: tenantry/graph, desc: services do not know the resolvers}]
        resolvers-do-not-query:
          files: ["**/graph/**"]
          deny: [{pkg: tenantry/internal/base/store, desc: resolvers delegate to services}]
        store-imports-no-service:
          files: ["**/internal/base/store/**", "!$test"]
          list-mode: lax
          allow: [tenantry/internal/base/fault, tenantry/internal/base/store, tenantry/internal/base/valid]
          deny: [{pkg: tenantry/internal, desc: store lies beneath the services}]
        only-store-knows-the-dialect:
          files: ["**/internal/**", "**/graph/**", "!**/internal/base/store/**", "!$test"]
          deny:
            - {pkg: github.com/lib/pq, desc: only store knows the dialect}
            - {pkg: modernc.org/sqlite, desc: only store knows the dialect}
        console-is-a-client:
          files: ["**/internal/console/**", "!$test"]
          list-mode: lax
          allow: [tenantry/internal/console, tenantry/internal/base/request]
          deny: [{pkg: tenantry/, desc: the console uses the GraphQL API and nothing else}]
  exclusions:
    generated: strict
    presets: [std-error-handling]
    rules:
      - path: internal/(access|write|store)/|_test\.go
        text: store\.InAccounts
      - path: internal/
        text: store\.AcrossAccounts

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
