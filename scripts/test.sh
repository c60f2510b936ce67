#!/bin/sh
# The test commands of package.json. This installs what a suite needs and then runs it. Other words go to vitest.
set -eu
cd "$(dirname "$0")/.."
suite=$1
shift
. scripts/debian-packages.sh
case $suite in
unit)
	set -- --project unit "$@"
	;;
default)
	install_listed test/debian-packages.txt
	set -- --project unit --project integration "$@"
	;;
*)
	install_listed test/debian-packages.txt test/system/debian-packages.txt
	# The default reporter does not print why a test was skipped.
	set -- --project "$suite" --reporter verbose "$@"
	;;
esac
# The launcher installs the npm packages, vitest among them, and bundles brt.
./brt --version
exec node_modules/.bin/vitest run "$@"
