# Runs $command in the guest of `brt run CMD=…`. Its output shares the console with getty and the daemons, so it is
# sent in numbered lines, which src/device/frames.ts reads.
unset BRT_RUN
trap : HUP INT TERM
exec 3>&1

# dd returns whatever the pipe holds, so output arrives as it is written. Each echo is one write.
relay() {
	trap '' HUP INT TERM
	count=0
	while data=$(dd bs=65536 count=1 2>/dev/null | base64) && [ -n "$data" ]; do
		for line in $data; do
			echo "$token:$1:$((count += 1)):$line." >&3
		done
	done
}

as_root() {
	export HOME=/root USER=root LOGNAME=root SHELL=/bin/sh
	cd $HOME 2>/dev/null
	[ ! -r /etc/profile ] || . /etc/profile >/dev/null 2>&1
	exec /bin/sh -c -- "$1"
}

run() {
	trap : HUP INT TERM
	(as_root "$command") </dev/null 3>&- 4>&-
	status=$?
	sync
	printf '\1%s:%d.' $token $status
	printf '\1%s:%d.' $token $status >&2
	# A daemon that the command left behind may hold the pipes open.
	(sleep 5 && $off) >&3 2>&3 4>&- &
}

# The kernel's messages would land in the middle of lines.
dmesg -n 1 2>/dev/null
echo $token:start
{ run 2>&1 >&4 | relay 2; } 4>&1 | relay 1
# systemd would wait for a login that outlives its signals.
trap - HUP INT TERM
$off
sleep 60
