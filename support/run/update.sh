# What `brt test-update` runs in the guest. src/device/update/trial.ts reads what report prints.

# $token is text that no earlier run has had.
leave_data() {
	for folder in /data /var/lib; do
		[ -w $folder ] && touch $folder/brt-test 2>/dev/null || continue
		{ echo "$token" && head -c 65536 /dev/urandom; } >$folder/brt-test || exit
	done
	# dropbear makes its key when the first client comes.
	key=/etc/dropbear/dropbear_ed25519_host_key
	[ ! -d /etc/dropbear ] || [ -s $key ] || dropbearkey -t ed25519 -f $key >/dev/null 2>&1
	# Each of the environment's copies must have it.
	fw_setenv brt_test "$token" && fw_setenv brt_test_again 1 && sync || exit
}

report() {
	(. /etc/os-release && echo "version $IMAGE_VERSION")
	echo "kept $(fw_printenv -n brt_test 2>/dev/null) the boot environment"
	sha256sum /data/brt-test /var/lib/brt-test /etc/machine-id /etc/dropbear/*_key /etc/ssh/ssh_host_*_key 2>/dev/null | sed 's/^/kept /'
}

install() {
	# The link may be slow to come up, and the image may not ask QEMU's DHCP server for its address.
	for try in 1 2 3 4 5 6 7 8 9 10; do
		ifconfig 2>/dev/null | grep -q 10.0.2.15 && break
		[ $try != 10 ] || ifconfig eth0 10.0.2.15 netmask 255.255.255.0 up
		sleep 1
	done
	rauc install "$url" 2>&1
}
