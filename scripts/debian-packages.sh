# Sourced by the other scripts. install_listed FILE... installs those of the listed Debian packages that are missing.
install_listed() {
	if ! command -v apt-get >/dev/null; then
		echo "This host has no apt. It needs what these Debian packages have:" $(sort -u "$@")
		return
	fi
	missing=
	for package in $(sort -u "$@"); do
		[ "$(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | sort -u)" = installed ] ||
			missing="$missing $package"
	done
	[ -n "$missing" ] || return 0
	as_root=
	[ "$(id -u)" = 0 ] || as_root=sudo
	echo "Installing${as_root:+, through sudo}:$missing"
	# One source that cannot be reached fails the update, and may be of no concern here.
	$as_root apt-get update -qq || true
	$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
}
