version: "2"

run:
  tests: true
  build-tags: [real]
  allow-parallel-runners: true

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocheckcompilerdirectives
    - godox
    - makezero
    - nilnesserr
    - nolintlint
    - reassign
    - unconvert
    - wastedassign

  exclusions:
    presets:
      - std-error-handling
    rules:
      - path: (_test\.go$|^integration/)
        linters: [bodyclose]

  settings:
    errorlint:
      errorf: false # %v is how an error is kept out of the chain on purpose
    nolintlint:
      require-explanation: true
      require-specific: true

    # Imports point one way:
    #   caddyfile -> module -> gate, api, web, provider -> shop -> storage
    #   web -> api, and never back
    # In a lax list the longest matching prefix decides.
    depguard:
      rules:
        caddy:
          list-mode: lax
          files:
            - ${base-path}/internal/**
            - ${base-path}/storage/**
            - ${base-path}/integration/**
          deny:
            - pkg: github.com/caddyserver/
              desc: only the root package, module, caddyfile and cmd import Caddy
        module:
          list-mode: lax
          files: ["${base-path}/module/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/module
            - github.com/caddy-paywall/caddy-paywall/internal/
            - github.com/caddy-paywall/caddy-paywall/payment
            - github.com/caddy-paywall/caddy-paywall/storage
          deny:
            - pkg: github.com/caddy-paywall/caddy-paywall
              desc: module imports only internal, payment and storage
        internal:
          list-mode: lax
          files: ["${base-path}/internal/**"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/
            - github.com/caddy-paywall/caddy-paywall/payment
            - github.com/caddy-paywall/caddy-paywall/storage
          deny:
            - pkg: github.com/caddy-paywall/caddy-paywall
              desc: internal imports only internal, payment and storage
        stores:
          list-mode: lax
          files: ["${base-path}/internal/**", "!$test", "!${base-path}/internal/shop/shoptest/**", "!${base-path}/internal/shop/internal/coretest/**"]
          deny:
            - pkg: github.com/caddy-paywall/caddy-paywall/storage/
              desc: use storage.Store; module chooses the store
        shop:
          list-mode: lax
          files: ["${base-path}/internal/shop/**", "!$test", "!${base-path}/internal/shop/internal/coretest/**"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop
            - github.com/caddy-paywall/caddy-paywall/internal/limit
            - github.com/caddy-paywall/caddy-paywall/internal/program
          deny:
            - pkg: github.com/caddy-paywall/caddy-paywall/internal/
              desc: shop imports only storage, limit and program
            - pkg: net/http
              desc: shop knows no HTTP
        test-helpers:
          list-mode: lax
          files: ["$all", "!$test", "!${base-path}/integration/**", "!${base-path}/internal/api/admin/admintest/**", "!${base-path}/internal/shop/internal/coretest/**"]
          deny:
            - pkg: github.com/caddy-paywall/caddy-paywall/internal/shop/internal/coretest
              desc: only tests import coretest
            - pkg: github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest
              desc: only tests import shoptest
        core-model:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/model/**", "!$test"]
          deny: &core
            - pkg: github.com/caddy-paywall/caddy-paywall/internal/shop/internal/
              desc: a package of the core imports only those that its doc.go lists
        core-provider:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/provider/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
          deny: *core
        core-settings:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/settings/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider
          deny: *core
        core-records:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/records/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings
          deny: *core
        core-catalog:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/catalog/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records
          deny: *core
        core-access:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/access/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog
          deny: *core
        core-ledger:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/ledger/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access
          deny: *core
        core-account:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/account/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/ledger
          deny: *core
        core-checkout:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/checkout/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/ledger
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account
          deny: *core
        core-appstore:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/appstore/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/ledger
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/checkout
          deny: *core
        core-allowance:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/allowance/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account
          deny: *core
        core-invite:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/invite/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/ledger
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account
          deny: *core
        core-pkgrepo:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/pkgrepo/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/checkout
          deny: *core
        core-integrity:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/integrity/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/ledger
          deny: *core
        core-report:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/report/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/checkout
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/allowance
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/pkgrepo
          deny: *core
        core-transfer:
          list-mode: lax
          files: ["${base-path}/internal/shop/internal/transfer/**", "!$test"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account
            - github.com/caddy-paywall/caddy-paywall/internal/shop/internal/report
          deny: *core
        httpx:
          list-mode: lax
          files: ["${base-path}/internal/httpx/**"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/httpx
            - github.com/caddy-paywall/caddy-paywall/internal/shop
            - github.com/caddy-paywall/caddy-paywall/internal/limit
            - github.com/caddy-paywall/caddy-paywall/internal/textfile
          deny:
            - pkg: github.com/caddy-paywall/caddy-paywall/internal/
              desc: httpx sits below gate, api, web and provider
        api:
          list-mode: lax
          files: ["${base-path}/internal/api/**"]
          deny:
            - pkg: github.com/caddy-paywall/caddy-paywall/internal/web
              desc: web imports api, so api must not import web
        providers:
          list-mode: lax
          files: ["${base-path}/internal/**", "!$test", "!${base-path}/internal/provider/**", "!${base-path}/internal/shop/internal/coretest/**"]
          deny:
            - pkg: github.com/caddy-paywall/caddy-paywall/internal/provider
              desc: only module chooses providers; the shared HTTP client is internal/remote
        remote:
          list-mode: lax
          files: ["${base-path}/internal/remote/**", "!$test"]
          deny:
            - pkg: github.com/caddy-paywall/caddy-paywall
              desc: remote imports nothing of ours
        limit:
          list-mode: lax
          files: ["${base-path}/internal/limit/**"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/internal/limit
          deny:
            - pkg: github.com/caddy-paywall/caddy-paywall
              desc: limit imports nothing of ours
            - pkg: net/http
              desc: shop imports limit, and knows no HTTP
        storage:
          list-mode: lax
          files: ["${base-path}/storage/**"]
          allow:
            - github.com/caddy-paywall/caddy-paywall/storage
          deny:
            - pkg: github.com/caddy-paywall/caddy-paywall
              desc: storage imports nothing above it
        payment:
          list-mode: strict
          files: ["${base-path}/payment/*.go"]
          allow: [$gostd]
        test-tools:
          list-mode: lax
          files: ["$all", "!${base-path}/integration/**"]
          deny:
            - pkg: github.com/caddy-paywall/caddy-paywall/integration
              desc: the harness and the fakes stay under integration
            - pkg: github.com/chromedp/
              desc: a user's build must not download a test tool
