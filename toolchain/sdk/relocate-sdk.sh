#!/bin/sh
# Writes the SDK's place into the files that cannot find it out for themselves. The compilers, pkg-config and CMake's
# toolchain file can. With an argument, it writes that path instead, for an SDK that is yet to be moved there.
set -e
export LC_ALL=C

case $#:$1 in
0: | 1:/*) ;;
*)
	echo "Usage: $0 [ABSOLUTE_PATH]" >&2
	exit 2
	;;
esac

cd "$(dirname "$(readlink -f "$0")")"
new=${1:-$PWD} state=share/buildroot
if [ "$(cat $state/sdk-location)" = "$new" ]; then
	echo "The SDK is already set up for $new"
	exit
fi

# Nothing depends on what an earlier run wrote, so one that was cut short can be repeated.
: >$state/sdk-location
number=0 replacement=$(printf '%s\n' "$new" | sed 's/[\\|&]/\\&/g')
while IFS= read -r file; do
	number=$((number + 1))
	sed "s|/brt-sdk/host|$replacement|g" $state/sdk-originals/$number >"$file.relocated"
	chmod --reference="$file" "$file.relocated"
	mv -f "$file.relocated" "$file"
done <$state/sdk-relocs

# A program has room for a path of one length, so slashes make up for a shorter one.
while read -r offset length file; do
	padded=$new
	while [ ${#padded} -lt "$length" ]; do padded=/$padded; done
	if [ ${#padded} -gt "$length" ]; then
		echo "$0: warning: $file will not find its files: it has room for a path of $length bytes" >&2
	else
		printf '%s' "$padded" | dd of="$file" bs=1 seek="$offset" conv=notrunc status=none
	fi
done <$state/sdk-patches

printf '%s\n' "$new" >$state/sdk-location
echo "The SDK is now set up for $new"
