.PHONY: build run reference docs bench test lint system-test clean

build: node_modules/.package-lock.json
	npm run --silent build

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund

SWITCHYARD = node dist/src/cli/main.js

run: build
	rm -rf runs/make-run
	$(SWITCHYARD) solve examples/many-factor-store.yaml --bound --workers 2 --out runs/make-run
	$(SWITCHYARD) report runs/make-run

# Writes the lists of keys, settings and flags in docs/reference from the source. It needs no build.
reference: node_modules/.package-lock.json
	npm run --silent reference

# Also writes the real output of the README's and the tutorial's commands into those pages, and redraws the README's picture.
docs: export SWITCHYARD_REFRESH_DOCS = 1
docs: build reference
	npx vitest run test/docs/manual.test.ts -t tutorial
	SWITCHYARD_SYSTEM_TESTS=1 npx vitest run test/system/history-how-to.test.ts
	SWITCHYARD_SYSTEM_TESTS=1 npx vitest run test/system/readme-picture.test.ts

# Needs g++, libstopt-dev and GNU time.
bench: build
	$(MAKE) -C bench/stopt
	node bench/stopt.mjs

lint: node_modules/.package-lock.json
	npm run --silent lint

test: build lint
	npm test

system-test: build
	SWITCHYARD_SYSTEM_TESTS=1 npm test

clean:
	rm -rf dist runs
