#!/bin/bash
# usage: genimage.sh [IMAGES_FOLDER] -c FILE
# A post-image script that has genimage lay out disks from the files in BINARIES_DIR, as FILE describes.
set -euo pipefail

fail() {
	echo "genimage.sh: $1" >&2
	exit 1
}

# Every post-image script gets the same arguments, so the others are not meant for this one.
layout=
while [ $# -gt 0 ]; do
	case $1 in
	-c) layout=${2-} ;;
	-c?*) layout=${1#-c} ;;
	esac
	shift
done
[ -n "$layout" ] || fail "name genimage's file: BR2_ROOTFS_POST_SCRIPT_ARGS=\"-c FILE\""
command -v genimage > /dev/null || fail "there is no genimage: run \`brt set BR2_PACKAGE_HOST_GENIMAGE=y\`"

for tree in "" $(compgen -v BR2_EXTERNAL_ || true) TOPDIR; do
	file=${tree:+${!tree-}/}$layout
	[ ! -f "$file" ] || break
done
[ -f "$file" ] || fail "there is no file $layout"

work=$BUILD_DIR/genimage.tmp
trap 'rm -rf "$work"' EXIT
rm -rf "$work"
mkdir -p "$work/empty"

# Without --invariant, a FAT partition gets its serial number from the clock.
GENIMAGE_MKDOSFS=${GENIMAGE_MKDOSFS-mkdosfs --invariant} genimage --config "$file" --tmppath "$work/tmp" \
	--rootpath "$work/empty" --inputpath "$BINARIES_DIR" --outputpath "$BINARIES_DIR"
