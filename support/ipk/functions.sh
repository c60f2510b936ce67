root=${IPKG_INSTROOT:-${PKG_ROOT:-$DPKG_ROOT}}
root=${root%/}

# has_id FILE ID
has_id() {
	grep -q "^[^:]*:[^:]*:$2:" "$root/etc/$1"
}

# id_of FILE NAME
id_of() {
	while IFS=: read -r name _ id _; do [ "$name" != "$2" ] || { echo "$id"; return; }; done < "$root/etc/$1"
}

# free_id FILE ID
free_id() {
	id=$2
	while has_id "$1" "$id"; do id=$((id + 1)); done
	echo "$id"
}

# add_group NAME ID
add_group() {
	[ -n "$(id_of group "$1")" ] || add_line /etc/group "$1:x:$(free_id group "$2"):"
}

# add_user NAME ID GROUP COMMENT:HOME:SHELL PASSWORD
add_user() {
	[ -z "$(id_of passwd "$1")" ] || return 0
	add_line /etc/passwd "$1:x:$(free_id passwd "$2"):$(id_of group "$3"):$4"
	add_line /etc/shadow "$1:$5:::::::"
}

# add_member GROUP USER
add_member() {
	grep -q "^$1:.*[:,]$2\(,.*\)\{0,1\}\$" "$root/etc/group" || sed -i "/^$1:/{s/[^:]\$/&,/; s/\$/$2/;}" "$root/etc/group"
}

# add_line FILE LINE
add_line() {
	grep -qsxF -e "$2" "$root$1" || printf '%s\n' "$2" >> "$root$1"
}

# drop_line FILE LINE
drop_line() {
	[ -f "$root$1" ] || return 0
	kept=$(grep -vxF -e "$2" "$root$1") && printf '%s\n' "$kept" > "$root$1" || : > "$root$1"
}

# live COMMAND... runs it only on the system itself, where its failure does not stop the installer.
live() {
	[ -n "$root" ] || "$@" || :
}
