GOLANGCI_LINT := .tools/golangci-lint-v2.15.0
TEST_TOOLS := gcc curl unshare initdb psql pg_dump pgbouncer redis-server nginx caddy chromium firefox-esr python3 git dpkg-deb systemd-analyze promtool clickhouse-server

TEMPL := go run github.com/a-h/templ/cmd/templ@v0.3.1118

.PHONY: build quick test test-current test-chdb test-binaries lint generate reference dist bench soak formatted tools node-tools current-tools

build:
	CGO_ENABLED=0 go build -o keyward ./cmd/keyward

# The tests start their own servers on loopback. TEST narrows the run: make test TEST='./e2e -run Revoke'
# SQLite is C turned into Go, and guards its memory itself. Watching that too would take far longer.
RACE := -race -gcflags='modernc.org/...=-d=checkptr=0' -gcflags='modernc.org/sqlite/lib=-race=false -d=checkptr=0'
TEST_ENV := KEYWARD_TEST_BINARY=$(CURDIR)/.tools/keyward-race KEYWARD_TEST_COMMAND=$(CURDIR)/.tools/keyward
TEST_LIMITS := -p 3 -count=1 -timeout 25m
TEST_FLAGS := $(RACE) $(TEST_LIMITS)
# These suites drive a browser, another language or one command at a time, so the race detector would find little
# and triple their time. It watches the same server code in the other suites.
UNRACED := $(addprefix ./e2e/,dashboard portal python typescript importing cli applying formats promises growth model)
test: test-binaries
ifdef TEST
	$(TEST_ENV) go test $(TEST_FLAGS) $(TEST)
else
	$(TEST_ENV) go test $(TEST_FLAGS) $$(go list ./... | grep -vxF "$$(go list $(UNRACED))")
	$(TEST_ENV) KEYWARD_TEST_BINARY=$(CURDIR)/.tools/keyward CGO_ENABLED=0 go test $(TEST_LIMITS) $(UNRACED)
endif

# The suites that bear on our neighbours, against their current releases. It needs micromamba.
test-current: current-tools test-binaries
	$(TEST_ENV) scripts/test-current $(TEST_FLAGS)

# Every statement for ClickHouse, on a current engine. It installs npm's chdb, which takes 550 MB.
CHDB := .tools/chdb-3.4.0
test-chdb: $(CHDB)
	KEYWARD_TEST_CHDB=$(CURDIR)/$(CHDB) go test -count=1 ./internal/audit/clicktrail

$(CHDB):
	scripts/need node npm
	npm install --prefix $@.new --no-audit --no-fund --ignore-scripts chdb@$(lastword $(subst -, ,$@))
	mv $@.new $@

test-binaries: tools python-tools
	go build $(RACE) -o .tools/keyward-race ./cmd/keyward
	CGO_ENABLED=0 go build -o .tools/keyward ./cmd/keyward

# Between commits: the rules, the stores and the API, without the race detector, browsers, proxies or a cluster.
QUICK := ./internal/... ./client ./e2e ./e2e/formats ./e2e/model
quick: tools formatted
	go vet ./...
	go test -count=1 $(QUICK)

formatted:
	@unformatted=$$(gofmt -l $$(git ls-files -co --exclude-standard '*.go')); test -z "$$unformatted" || { echo "gofmt -w" $$unformatted; exit 1; }

lint: formatted $(GOLANGCI_LINT) node-tools
	go build ./...
	$(GOLANGCI_LINT) run
	npx tsc
	npx eslint
	$(TYPESCRIPT) run lint
	$(TEMPL) generate -check

generate: generate-typescript
	$(TEMPL) generate

reference: tools
	go test ./internal/cli ./e2e ./e2e/ops -run UpToDate -update

# PLATFORMS narrows the binaries: make dist PLATFORMS=linux/amd64
dist: dist-typescript
	scripts/dist $(PLATFORMS)

# BENCH narrows the run: make bench BENCH='-only verify -duration 3s'
bench: build typescript-tools
	scripts/need wrk initdb clickhouse-server
	$(TYPESCRIPT) run build
	go run ./bench $(BENCH)

# One node under a mixed load; then two clusters under faults, in another order each time. SOAK is the length of each.
SOAK ?= 10m
soak: build
	scripts/need wrk initdb
	go run ./bench -soak $(SOAK)
	go test ./e2e/cluster -count=1 -timeout 0 -v -run WhateverFails -soak $(SOAK) -seed $$(date +%s)

tools: node-tools
	scripts/need $(TEST_TOOLS)

current-tools:
	scripts/test-current --install

node-tools: typescript-tools
	$(MAKE) --no-print-directory node_modules/.package-lock.json

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund --ignore-scripts

.PHONY: generate-typescript dist-typescript typescript-tools
TYPESCRIPT := npm --prefix sdk/typescript

generate-typescript: typescript-tools
	$(TYPESCRIPT) run generate

dist-typescript: typescript-tools
	mkdir -p dist
	rm -f dist/keyward-sdk-*.tgz
	cd sdk/typescript && npm pack --silent --pack-destination ../../dist

typescript-tools:
	scripts/need node npm
	$(MAKE) --no-print-directory sdk/typescript/node_modules/.package-lock.json

sdk/typescript/node_modules/.package-lock.json: sdk/typescript/package-lock.json
	$(TYPESCRIPT) ci --no-audit --no-fund --ignore-scripts

.PHONY: lint-python generate-python dist-python python-tools
PYTHON_MODULES := h11 fastapi flask blinker django djangorestframework uvicorn gunicorn httpx pytest pip build hatchling mypy flake8

lint: lint-python
lint-python: python-tools
	scripts/python -m flake8 $$(git ls-files -co --exclude-standard '*.py')
	cd sdk/python && ../../scripts/python -m mypy
	scripts/python sdk/python/generate.py --check

generate: generate-python
generate-python:
	scripts/need python3
	scripts/python sdk/python/generate.py

dist: dist-python
dist-python:
	rm -f dist/keyward-*.whl
	scripts/dist-python dist

bench: python-tools
python-tools:
	scripts/need $(addprefix python3-,$(PYTHON_MODULES))

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(lastword $(subst -, ,$@))
	mv .tools/golangci-lint $@
