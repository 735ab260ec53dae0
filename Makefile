GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
STRIPE_MOCK   := github.com/stripe/stripe-mock@v0.203.0
APIDIFF       := golang.org/x/exp/cmd/apidiff@v0.0.0-20260908205506-85c1c2202aba
XCADDY        := github.com/caddyserver/xcaddy/cmd/xcaddy@v0.4.5
NFPM          := github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.46.3

# A Go module of its own, which ./... does not reach.
EXAMPLE := examples/bank-transfer

# Narrow a run: make test PKG=./integration/... TESTFLAGS='-run Refund -v'
PKG       ?= ./...
TESTFLAGS ?=

.PHONY: build dist dist-wordpress dist-tools example test test-real soak bench screenshots lint fmt test-tools lint-tools

build:
	CGO_ENABLED=0 go build -o caddy ./cmd/caddy

# Binaries, .debs, the WordPress plugin and checksums, in dist/. Name a version: make dist VERSION=1.2.0
dist: dist-tools
	scripts/dist.sh all

dist-wordpress:
	scripts/dist.sh wordpress

# Many tests wait on a timer or a process, so more packages than cores run at once.
# The release is built with -race too, which lets the two share the build cache.
test: test-tools
	@GOFLAGS="$$GOFLAGS -race" scripts/released.sh >/dev/null || [ $$? = 3 ]
	go build -race -o .tools/caddy-race ./cmd/caddy
	PAYWALL_TEST_CADDY="$(CURDIR)/.tools/caddy-race" GORACE=atexit_sleep_ms=0 go test -race -p 4 -timeout 40m $(TESTFLAGS) $(PKG)

# Real third-party programs. Choose one: make test-real REAL=wordpress
REAL ?= $(basename $(notdir $(wildcard scripts/real/*.sh)))
test-real:
	@scripts/system-packages.sh
	@for program in $(REAL); do scripts/real/$$program.sh || exit; done
	go build -o .tools/caddy-real ./cmd/caddy
	PAYWALL_TEST_CADDY="$(CURDIR)/.tools/caddy-real" go test -tags real -count=1 -timeout 20m $(TESTFLAGS) $(REAL:%=./integration/real/%)

# integration/provider, which `make test` runs, also builds it with xcaddy.
example: lint-tools
	go -C $(EXAMPLE) test -race ./...
	cd $(EXAMPLE) && "$(CURDIR)/.tools/golangci-lint" run ./...

# The fault tests and the serialisability check at full length, on an ordinary build.
soak: test-tools
	go build -o .tools/caddy-soak ./cmd/caddy
	PAYWALL_SOAK=1 PAYWALL_TEST_CADDY="$(CURDIR)/.tools/caddy-soak" go test -count=1 -v -timeout 60m $(TESTFLAGS) ./integration/faults
	PAYWALL_SOAK=1 go test -count=1 -timeout 60m -run Serialisable $(TESTFLAGS) ./storage/badger ./integration/cluster

# Choose rows, rounds, or a directory for CPU profiles: make bench BENCH='free|wall' ROUNDS=15 PROFILES=/tmp
bench:
	@scripts/system-packages.sh bench
	CI=true go test -run '^$$' -bench BenchmarkTargets -benchtime 1x -timeout 1h ./integration/bench

# Remakes docs/images. It needs pngquant.
screenshots:
	scripts/screenshots.sh

lint: lint-tools
	go vet -tags real $(PKG)
	.tools/golangci-lint run $(PKG)
	.tools/node/node_modules/.bin/tsc -p .
	phpcs -q --standard=contrib/wordpress/phpcs.xml

fmt: lint-tools
	.tools/golangci-lint fmt

dist-tools:
	@scripts/go-tool.sh $(NFPM)

test-tools: dist-tools
	@scripts/system-packages.sh
	@scripts/go-tool.sh $(STRIPE_MOCK)
	@scripts/go-tool.sh $(APIDIFF)
	@scripts/go-tool.sh $(XCADDY)
	@scripts/node-tools.sh

lint-tools:
	@scripts/system-packages.sh lint
	@scripts/go-tool.sh $(GOLANGCI_LINT)
	@scripts/node-tools.sh
