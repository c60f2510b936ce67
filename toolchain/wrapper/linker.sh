#!/bin/sh
# Runs the real linker with the sysroot beside this script.

_name=@NAME@
_host=${0%/*}/..
[ -d "$_host/$_name/sysroot" ] || _host=$(dirname "$(readlink -f "$0")")/..

@SETTINGS@

exec "$_real" "--sysroot=$_host/$_name/sysroot" "$@"
