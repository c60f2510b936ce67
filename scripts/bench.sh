#!/bin/sh
# npm run bench: Node.js 20 cannot run TypeScript, so this bundles the benchmarks first. The words name their parts.
set -eu
cd "$(dirname "$0")/.."
./brt --version >&2
node_modules/.bin/esbuild bench/main.ts --bundle --platform=node --target=node20 --format=esm --sourcemap=inline \
	--log-level=warning --outfile=dist/bench.mjs
exec node --enable-source-maps dist/bench.mjs "$@"
