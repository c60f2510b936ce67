# Runs in the guest of `brt run`, and lets $key log in as root. The key lies in memory, and so reaches no disk.
pidof dropbear sshd >/dev/null || exit 3
keys=$(cat ~/.ssh/authorized_keys 2>/dev/null)
# A folder cannot be added to a read-only root.
if mkdir -p ~/.ssh 2>/dev/null; then hidden=~/.ssh; else hidden=~; fi
cd "$hidden" && mount -t tmpfs -o mode=700 tmpfs "$hidden" && cp -a . "$hidden" && mkdir -p ~/.ssh || exit
printf '%s\n' "$keys" "$key" >~/.ssh/authorized_keys
chmod 600 ~/.ssh/authorized_keys

# QEMU translates a program anew for each address that it is loaded at, which makes every command several times slower.
echo 0 >/proc/sys/kernel/randomize_va_space

# QEMU forwards the port to this address, which the image may not ask its DHCP server for.
ifconfig 2>/dev/null | grep -q 10.0.2.15 || ifconfig eth0 10.0.2.15 netmask 255.255.255.0 up || exit 4
