.PHONY: build run schema test lint system-test clean

build: node_modules/.package-lock.json
	npm run --silent build

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund

SWITCHYARD = node dist/src/cli/main.js

run: build
	rm -rf runs/make-run
	$(SWITCHYARD) solve examples/gas-storage.yaml --workers 2 --out runs/make-run
	$(SWITCHYARD) report runs/make-run

# Writes switchyard.schema.json again, after a change to the model format or to a method's settings.
schema: build
	npx vitest run test/cli/schema.test.ts --update

lint: node_modules/.package-lock.json
	npm run --silent lint

test: build lint
	npm test

system-test: build
	SWITCHYARD_SYSTEM_TESTS=1 npm test

clean:
	rm -rf dist runs
