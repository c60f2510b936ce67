#!/bin/sh
# npm start: builds images for ARM in output/. A configuration that is already here is built as it is.
set -eu
cd "$(dirname "$0")/.."
[ -e .config ] || ./brt arm_defconfig
./brt doctor --install
./brt
