#!/bin/sh
# Usage: patch-libtool.sh FOLDER ADDITION
#
# Adds the lines of ADDITION to the link mode of each ltmain.sh. The lines that this looks for are in libtool 1.5 to 2.5.
set -eu

addition=$2
anchor='# We need to know -static, to get the right output filenames'

find "$1/" -name ltmain.sh -xtype f | while IFS= read -r file; do
	if grep -q brt_run_path "$file"; then continue; fi
	if ! grep -qF "$anchor" "$file"; then
		echo "warning: $file is not patched for cross-compiling, because it is of an unknown kind." \
			"Set the recipe's AUTORECONF to YES, or its LIBTOOL_PATCH to NO." >&2
		continue
	fi
	# libtool gives up when a command's compiler is not spelled as configure's was, although C's settings would do.
	sed -e "/$anchor/r $addition" \
		-e 's/^\([[:blank:]]*need_relink=\)yes$/\1${brt_relink-yes}/' \
		-e 's/^\([[:blank:]]*\)func_fatal_error "specify a tag with.*/\1:/' \
		"$file" >"$file.new"
	# With a newer time, make could run automake again.
	touch -r "$file" "$file.new"
	mv -f "$file.new" "$file"
done
