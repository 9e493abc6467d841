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
        - pattern: ^store\.(InAccounts|OnPlatform)$
          msg: a tenant scope comes from access.Authorize or the write path
        - pattern: ^store\.AcrossAccounts$
          msg: only services lift the tenant filter
    # Imports run down: server, graph, api, service, core, base. Each layer's rule lists all of ours that it may import.
    depguard:
      rules:
        server:
          files: ["**/internal/server/**", "!$test"]
          list-mode: lax
          allow: [tenantry/graph, tenantry/internal]
          deny: [{pkg: tenantry/, desc: the server wires the layers and stores nothing itself}]
        graph:
          files: ["**/graph/**", "!$test"]
          list-mode: lax
          allow:
            - tenantry/graph
            - tenantry/internal/api
            - tenantry/internal/service
            - tenantry/internal/core
            - tenantry/internal/base/brand
            - tenantry/internal/base/fault
            - tenantry/internal/base/page
            - tenantry/ent$
          deny: [{pkg: tenantry/, desc: resolvers delegate to services and do not query}]
        api:
          files: ["**/internal/api/**", "!$test"]
          list-mode: lax
          allow: [tenantry/internal/api, tenantry/internal/service, tenantry/internal/core, tenantry/internal/base, tenantry/ent]
          deny: [{pkg: tenantry/, desc: a way in does not know the resolvers or the server}]
        service:
          files: ["**/internal/service/**", "!$test"]
          list-mode: lax
          allow: [tenantry/internal/service, tenantry/internal/core, tenantry/internal/base, tenantry/ent]
          deny: [{pkg: tenantry/, desc: a use case does not know how it was reached}]
        core:
          files: ["**/internal/core/**", "!$test"]
          list-mode: lax
          allow: [tenantry/internal/core, tenantry/internal/base, tenantry/ent]
          deny: [{pkg: tenantry/, desc: the core knows no use case}]
        base:
          files: ["**/internal/base/**", "!$test"]
          list-mode: lax
          allow: [tenantry/internal/base, tenantry/ent]
          deny: [{pkg: tenantry/, desc: the base knows nothing of roles or plans}]
        console:
          files: ["**/internal/console/**", "!$test"]
          list-mode: lax
          # The last three only read and write text.
          allow: [tenantry/internal/console, tenantry/internal/base/request, tenantry/internal/base/words, tenantry/internal/base/valid, tenantry/internal/base/textfile]
          deny: [{pkg: tenantry/, desc: the console uses the GraphQL API and nothing else}]

        every-package-has-a-layer:
          files: ["**/internal/**", "!**/internal/{server,console,api,service,core,base}/**"]
          deny: [{pkg: tenantry/, desc: put this package in one of the layers}]
        store-is-lowest:
          files: ["**/internal/base/store/*.go", "!$test"]
          list-mode: lax
          allow: [tenantry/internal/base/fault, tenantry/internal/base/valid]
          deny: [{pkg: tenantry/internal/, desc: the rest of the base stands on store}]
        console-areas-share-only-the-frame:
          files: ["**/internal/console/*/*.go", "!$test"]
          list-mode: lax
          allow: [tenantry/internal/console/api, tenantry/internal/console/frame, tenantry/internal/console/ui]
          deny: [{pkg: tenantry/internal/console, desc: what two areas need belongs in frame}]
        authz-is-pure:
          files: ["**/internal/core/authz/*.go", "!$test"]
          list-mode: strict
          allow: [fmt, math/bits, regexp, slices, strings, time, github.com/google/uuid, tenantry/internal/base/fault, tenantry/internal/base/words]
        only-store-knows-the-dialect:
          files: ["**/internal/**", "**/graph/**", "!**/internal/base/store/**", "!$test"]
          deny:
            - {pkg: github.com/lib/pq, desc: only store knows the dialect}
            - {pkg: modernc.org/sqlite, desc: only store knows the dialect}
  exclusions:
    generated: strict
    presets: [std-error-handling]
    rules:
      - path: internal/(core/access|core/write|base/store)/|_test\.go
        text: store\.(InAccounts|OnPlatform)
      - path: internal/
        text: store\.AcrossAccounts

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
