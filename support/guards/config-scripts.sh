#!/bin/sh
# Usage: config-scripts.sh FOLDER SYSROOT HOST_PATH
#
# Fills two folders that stand before the host's own in a target package's PATH. FOLDER/sysroot runs the foo-config
# scripts of the package's dependencies. FOLDER/host covers each foo-config of the host with a script that fails.
set -eu
folder=$1 sysroot=$2

rm -rf "$folder"
mkdir -p "$folder/sysroot" "$folder/host"

each_script() {
	for file in "$2"/*-config "$2"/*_config "$2"/*-config[0-9-]*; do
		if [ -f "$file" ]; then "$1" "$file" "${file##*/}"; fi
	done
}

forward() {
	# A compiled one is for the target, and cannot run here.
	if [ "$(head -c 2 "$1")" = '#!' ]; then printf '#!/bin/sh\nexec "%s" "$@"\n' "$1" >"$folder/sysroot/$2"; fi
}

cover() {
	printf '#!/bin/sh\necho "%s" >&2\nexit 127\n' \
		"\${0##*/}: the host's copy is hidden from a cross build. Add the package that installs it to the DEPENDENCIES of \${BRT_PACKAGE:-this package}." \
		>"$folder/host/$2"
}

each_script forward "$sysroot/usr/bin"
set -f
IFS=:
# shellcheck disable=SC2086
set -- $3
set +f
for host_folder; do each_script cover "$host_folder"; done
chmod -R 755 "$folder"
