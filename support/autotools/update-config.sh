#!/bin/sh
# Usage: update-config.sh FOLDER
#
# An old config.sub rejects newer processors and C libraries, and an old config.guess does not know newer hosts.
# This puts a few lines before each, so that neither needs to be replaced by a current copy.
set -eu

mark='# brt: knows every Linux system'

sub='case $#:$1 in
1:*-*-linux-*) echo "$1"; exit ;;
1:*-linux-musl* | 1:*-linux-uclibc*) echo "${1%%-*}-unknown-${1#*-}"; exit ;;
esac'

guess='if [ $# = 0 ] && [ -z "${BRT_GUESSING-}" ]; then
	BRT_GUESSING=1 sh "$0" 2>/dev/null | grep . || echo "$(uname -m)-unknown-linux-gnu"
	exit
fi'

find "$1/" \( -name config.sub -o -name config.guess \) ! -type d | while IFS= read -r file; do
	if grep -qsxF "$mark" "$file"; then continue; fi
	case $file in *.sub) lines=$sub ;; *) lines=$guess ;; esac
	{
		printf '#!/bin/sh\n%s\n%s\n' "$mark" "$lines"
		if [ -e "$file" ]; then cat "$file"; fi
	} >"$file.new"
	chmod 755 "$file.new"
	# A rename, because the file may be a link to the host's copy.
	mv -f "$file.new" "$file"
done
