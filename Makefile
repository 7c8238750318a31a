BIN := node_modules/.bin
INSTALLED := node_modules/.package-lock.json
TAP_BUILT := node_modules/.tap-built
export PATH := $(CURDIR)/dist/bin:$(PATH)
TESTS = $(shell find test -name '*.test.ts' | sort)
TOOL_TESTS = $(wildcard test/tools/*.test.ts)
# The folder of Node 24, which is fetched when it is first needed. Empty if it cannot be had.
NODE24 = $(shell scripts/find-node24.sh)

.PHONY: build bundle demo test test-node24 test-devices test-install test-windows lint typecheck format bench fuzz soak samples clean

# The tools, the library and the manual pages, into dist/.
build: $(INSTALLED)
	npm run --silent build

# The tools alone, into dist/bin/: the quick way round while you work.
bundle: $(INSTALLED)
	node scripts/generate.js
	node scripts/bundle.js

$(INSTALLED): package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund --loglevel=error

demo: bundle
	vbi-read sim | vbi-slice | tt-decode --page 100 | tt-export png > demo.png
	@echo "Page 100 is in demo.png"

# tap would do this by itself, but then keeps the loader that .taprc turns off for that whole run.
$(TAP_BUILT): $(INSTALLED) .taprc
	$(BIN)/tap build >/dev/null
	touch $@

test: build $(TAP_BUILT)
	@$(BIN)/tap $(TESTS)

test-node24: build $(TAP_BUILT)
	@folder='$(NODE24)'; [ -n "$$folder" ] && PATH="$$folder:$$PATH" && \
	  echo "On Node $$(node --version):" && $(BIN)/tap $(TOOL_TESTS)

test-install: build
	test/install/run $(WAYS)

test-windows: build
	test/windows/run

test-devices: bundle
	test/devices/run

lint: bundle
	$(BIN)/prettier --check --log-level warn .
	$(BIN)/eslint .

typecheck: bundle
	$(BIN)/tsc --noEmit

format: $(INSTALLED)
	$(BIN)/prettier --write --log-level warn .

# `make bench NODE24=` measures the Node that is on the PATH.
bench: bundle
	@PATH="$(addsuffix :,$(NODE24))$$PATH" node --import tsx test/bench/bench.ts $(ONLY)

fuzz: bundle
	node --import tsx test/fuzz/fuzz.ts $(or $(CASES),1000000) '$(ONLY)'

soak: bundle
	node --import tsx test/soak/soak.ts $(or $(HOURS),27) '$(ONLY)'

samples: bundle
	scripts/samples.sh

clean:
	rm -rf dist lib/generated .tap .cache demo.png
