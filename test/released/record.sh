#!/bin/sh
# Writes fixture.tar.gz and the recorded lists from the release: BRT_TEST_RELEASE=$PWD sh test/released/record.sh
set -eu
cd "$(dirname "$0")"
# Node 20 runs no TypeScript. A module on the standard input takes the current folder for its own.
script=$(../../node_modules/.bin/esbuild record.ts --bundle --platform=node --format=esm)
printf '%s\n' "$script" | node --input-type=module
