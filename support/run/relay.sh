# QEMU starts this with bash for a connection of the guest's, which it passes on to a port of the host's loopback address.
exec 3<>"/dev/tcp/127.0.0.1/$1" || exit
cat <&3 &
cat >&3
kill $!
