#!/bin/sh
# npm test and npm run test:system: installs what the tests need, then runs one project. Other words go to vitest.
set -eu
cd "$(dirname "$0")/.."
project=$1
shift
. scripts/debian-packages.sh
if [ "$project" = system ]; then
	install_listed test/debian-packages.txt test/system/debian-packages.txt
else
	install_listed test/debian-packages.txt
fi
./brt --version
exec node_modules/.bin/vitest run --project "$project" "$@"
