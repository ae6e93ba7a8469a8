.PHONY: build test lint system-test clean

build: node_modules/.package-lock.json
	npm run --silent build

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund

lint: node_modules/.package-lock.json
	npm run --silent lint

test: build lint
	npm test

system-test: build
	SWITCHYARD_SYSTEM_TESTS=1 npm test

clean:
	rm -rf dist runs
