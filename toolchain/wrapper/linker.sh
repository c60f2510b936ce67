#!/bin/sh
# Runs the real linker with the sysroot beside this script.

@SETTINGS@

_bin=${0%/*}
[ -d "$_bin/../$_name/sysroot" ] || _bin=$(dirname "$(readlink -f "$0")")
exec "$_real" "--sysroot=$_bin/../$_name/sysroot" "$@"
