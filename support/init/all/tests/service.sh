#!/bin/sh
# `brt test` runs this on the device, as root. Status 0 passes, 77 skips, and any other fails.
. /etc/default/@name@

for try in 1 2 3 4 5; do
	answer=$(nc 127.0.0.1 "$PORT" </dev/null) && break
	sleep 1
done
echo "The service answered: $answer"
case $answer in Hello*) ;; *) exit 1 ;; esac
if [ -d /run/systemd/system ]; then systemctl is-active @name@; else /etc/init.d/S90@name@ status; fi
