# Runs as process 1 in the guest of `brt run CMD=…`. It arranges for $BRT_RUN to run after the boot, and becomes $init.
unset HISTFILE PS1 s l
export BRT_RUN

# For a moment init sees an inittab with two more lines. It lies in memory, so the root may be read-only.
lend_inittab() {
	[ -f "$inittab" ] && mount -t ramfs ramfs /proc || return
	{
		echo "::sysinit:/bin/umount $inittab"
		cat $inittab
		echo
		echo "::once:/bin/sh -c 'eval \"\$BRT_RUN\"'"
	} >/proc/inittab
	mount -o bind /proc/inittab $inittab
	lent=$?
	umount /proc
	return $lent
}

[ -x "$init" ] || eval "$BRT_RUN"
# An init of another kind than these two does not tell when it is done.
booted='sleep 3'
case $(readlink -f "$init") in
*/systemd) booted='until systemctl is-system-running --wait 2>&1 | grep -qxE "running|degraded|maintenance"; do sleep 1; done' ;;
esac
lend_inittab || { sh -c "$booted"'; eval "$BRT_RUN"' & }
exec "$init"
