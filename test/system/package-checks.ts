const python = (code) => `python3 -c '${code}'`;
/** Repeats a command until it prints a text, for a minute at most. */
export const soon = (command, text) =>
  `for try in $(seq 60); do ${command} 2>/dev/null | grep '${text}' && break; sleep 1; done`;
/** These need the drivers of `all-packages.linux`, which only the ARM board has. */
export const NEED_DRIVERS = ["hostapd", "i2c-tools", "kmod", "libgpiod", "libnl", "wpa_supplicant"];
/** These need what their recipes ask of the kernel, which a borrowed one lacks. */
export const NEED_OWN_KERNEL = ["iptables", "openvpn", "wireguard-tools"];
/** These are checked through another package, which some toolchains rule out. */
export const CHECKED_THROUGH = { libcurl: "lighttpd", readline: "python3", "util-linux": "linux-pam" };
const LIBRARIES = "/libraries";

/** For each package: a line for root's shell in a booted system, and what it prints. */
export const CHECKS = {
  bash: [`bash -c 'declare -A m=([a]=1); [[ ab =~ (b) ]] && echo \${m[a]}\${BASH_REMATCH[1]}'`, /^1b$/],
  "ca-certificates": ["openssl verify /etc/ssl/certs/ISRG_Root_X1.crt", /: OK$/],
  chrony: ["chronyc -n tracking; ps | grep '[c]hronyd'", /^Leap status[\s\S]* chrony .*\/usr\/sbin\/chronyd/m],
  cjson: [LIBRARIES, /^cjson 7$/m],
  dash: ["dash -c 'echo $((6 * 7)) $(readlink /proc/$$/exe)'", /^42 .*dash$/],
  dbus: [
    "dbus-send --system --print-reply --dest=org.freedesktop.DBus / org.freedesktop.DBus.ListNames",
    /string "org.freedesktop.DBus"/,
  ],
  dnsmasq: [
    "dnsmasq -p 53 -R -A /board.test/10.1.2.3 -x /tmp/dns.pid && nslookup -type=a board.test 127.0.0.1; kill $(cat /tmp/dns.pid)",
    /Address: 10\.1\.2\.3/,
  ],
  dropbear: [
    "mkdir -p .ssh && dropbearkey -t ed25519 -f key | grep ^ssh >> .ssh/authorized_keys && dbclient -y -i key 127.0.0.1 'echo in $USER' </dev/null",
    /^in root$/m,
  ],
  e2fsprogs: [
    "mkfs.ext4 -qF /tmp/fs 2M && resize2fs /tmp/fs 3M && e2fsck -fn /tmp/fs",
    /\/tmp\/fs: \d+\/\d+ files .*\/3072 blocks/,
  ],
  ethtool: ["ethtool -i eth0", /^driver: virtio_net$/m],
  eudev: ["udevadm info /dev/vda | cat", /ID_FS_TYPE=ext2/],
  expat: [LIBRARIES, /^expat a c$/m],
  hostapd: [
    String.raw`printf 'interface=wlan1\nssid=test\nchannel=1\nwpa=2\nwpa_passphrase=password\nrsn_pairwise=CCMP\nctrl_interface=/run/hostapd\n' > /etc/hostapd.conf; /etc/init.d/S45hostapd start; ${soon("hostapd_cli -p /run/hostapd status", "state=ENABLED")}`,
    /^state=ENABLED$/m,
  ],
  "i2c-tools": [
    "modprobe i2c-stub chip_addr=0x50 && i2cset -y 0 0x50 1 0x2a && i2cget -y 0 0x50 1; readlink /usr/sbin/i2cget || :",
    /^0x2a$/m,
  ],
  htop: ["(sleep 3; echo q) | TERM=vt100 htop | grep -c Tasks", /^[1-9]/],
  iperf: ["(iperf -s -P 1 >/dev/null &); sleep 2; iperf -c 127.0.0.1 -t 1", /bits\/sec/],
  iproute2: ["ip -j address show lo | jq -r '.[0].addr_info[0].local'; ss -V", /^127\.0\.0\.1\n.*iproute2/],
  iptables: [
    "iptables -A INPUT -p icmp -j DROP; /etc/init.d/S35iptables save; iptables -F; /etc/init.d/S35iptables start; ping -c1 -W1 127.0.0.1; iptables -F; ping -c1 127.0.0.1",
    /100% packet loss[\s\S]* 0% packet loss/,
  ],
  jq: ["jq -Mcn '[1, 2] | map(. * 2)'", /^\[2,4\]$/],
  "json-c": [LIBRARIES, /^json-c \[ 1, true \]$/m],
  kmod: [
    "modprobe -V | head -n 1; modprobe i2c-stub chip_addr=0x50 && lsmod && (udevadm settle; rmmod i2c-stub)",
    /^kmod version[\s\S]*^i2c_stub /m,
  ],
  libcap: ["capsh --drop=cap_chown -- -c 'touch /tmp/c; chown 1 /tmp/c; echo $?'", /not permitted\n1$/],
  "libcap-ng": ["pscap", /chronyd .*sys_time/],
  libcurl: ["echo served > /var/www/index.html; curl -s http://127.0.0.1/", /^served$/],
  libffi: [LIBRARIES, /^libffi 2\.5$/m],
  libglib2: [
    "gdbus call -y -d org.freedesktop.DBus -o / -m org.freedesktop.DBus.NameHasOwner org.freedesktop.DBus",
    /^\(true,\)$/,
  ],
  libgpiod: ["gpiodetect && gpioget gpiochip0 0", /pl061.*8 lines\)\n[01]$/],
  libnl: [
    "hostapd_cli -p /run/hostapd status | grep ^freq; grep -c libnl-genl /proc/$(pidof hostapd)/maps",
    /^freq=2412\n[1-9]/,
  ],
  libpcap: ["tcpdump -d -i lo udp port 7", /jeq +#0x7/],
  libopenssl: ["printf abc | openssl sha256", /ba7816bf8f01cfea/],
  libpng: [LIBRARIES, /^libpng 11 22$/m],
  libxcrypt: [LIBRARIES, /^crypt \$6\$pepper\$QX51J42cLh$/m],
  libzlib: [LIBRARIES, /^zlib cbf43926$/m],
  lighttpd: ["curl -sI http://127.0.0.1/missing | cat", /404 Not Found[\s\S]*Server: lighttpd/],
  "linux-pam": ["su ann -c whoami; grep -c 'pam_unix(su:session)' /var/log/messages", /^ann\n[1-9]/],
  lua: [`lua -e 'print(7 // 2, ("a"):rep(2))'`, /^3\taa$/],
  luafilesystem: [`lua -e 'print(require("lfs").attributes("/etc").mode)'`, /^directory$/],
  mosquitto: ["mosquitto_pub -r -t a/b -m kept && mosquitto_sub -C 1 -t 'a/#'", /^kept$/],
  mtd: ["printf 123456789 > /tmp/digits; ubicrc32 /tmp/digits", /^0x340bc6d9$/],
  nano: [
    "(sleep 8; printf 'typed\\030'; sleep 2) | TERM=vt100 script -qc 'timeout 20 nano -t /tmp/note' /dev/null >/dev/null; cat /tmp/note",
    /^typed$/,
  ],
  ncurses: ["tput -T xterm cols", /^\d+$/],
  oniguruma: [`jq -Mn '"ab12" | sub("[0-9]+"; "c")'`, /^"abc"$/],
  openssh: [
    "ssh-keygen -q -t ed25519 -N '' -f id && cat id.pub >> .ssh/authorized_keys && ssh -p 2222 -o StrictHostKeyChecking=no -i id 127.0.0.1 'echo in $USER' </dev/null",
    /^in root$/m,
  ],
  openvpn: [
    String.raw`cd /etc/openvpn; openvpn --genkey secret key; for end in 1 2; do printf 'dev tun\nsecret key\ncipher AES-256-CBC\nping 1\nremote 127.0.0.1\nlport 119%d\nrport 119%d\nifconfig 10.9.%d.1 10.9.%d.2\n' $end $((3 - end)) $end $end > $end.conf; done; cd; /etc/init.d/S60openvpn start; ${soon("cat /var/log/messages", "Initialization Sequence Completed")}`,
    /Initialization Sequence Completed/,
  ],
  pcre2: [LIBRARIES, /^pcre2 3$/m],
  perl: [`perl -MPOSIX -MList::Util=sum -le 'print floor(sum(1.5, 2))'`, /^3$/],
  "perl-clone": [`perl -MClone=clone -le 'print clone({ a => [5] })->{a}[0]'`, /^5$/],
  "perl-module-build": [`perl -MModule::Build -le 'print Module::Build->can("dispatch") ? "yes" : "no"'`, /^yes$/],
  "perl-try-tiny": [`perl -MTry::Tiny -e 'try { die "no\\n" } catch { print "caught $_" }'`, /^caught no$/],
  python3: [
    python(
      'import ctypes, curses, lzma, pyexpat, ssl, sqlite3, zlib; print(sqlite3.connect(":memory:").execute("select 6*7").fetchone())',
    ),
    /^\(42,\)$/,
  ],
  "python-markupsafe": [python('from markupsafe._speedups import escape; print(escape("<"))'), /^&lt;$/],
  "python-mdurl": [python('import mdurl; print(mdurl.encode("a b"))'), /^a%20b$/],
  "python-ptyprocess": [python('from ptyprocess import PtyProcess as P; print(P.spawn(["tty"]).read())'), /dev\/pts/],
  "python-serial": [
    python('import serial; s = serial.serial_for_url("loop://"); s.write(b"x"); print(s.read())'),
    /^b'x'$/,
  ],
  rauc: ["rauc --version", /^rauc 1\.8$/],
  readline: [python('import readline as r; r.add_history("a"); print(r.get_history_item(1))'), /a$/],
  sqlite: [`sqlite3 /tmp/db 'create table t(a); insert into t values (2), (3); select sum(a) from t'`, /^5$/],
  strace: ["strace -e trace=chdir sh -c 'cd /etc'", /^chdir\("\/etc"\) += 0$/m],
  tcpdump: ["(ping -c 9 127.0.0.1 >/dev/null &); tcpdump -n -c 1 -i lo icmp", /ICMP echo re/],
  "util-linux": [
    "KEPT=1 LOST=2 su -l -w KEPT -g audio -G wheel ann -c 'echo $(id -gn) $(id -Gn) $KEPT$LOST'; su -s /etc ann; echo $?; su -s /no ann; echo $?",
    /^audio audio wheel 1\n.*\n126\n.*\n127$/,
  ],
  "wireguard-tools": [
    `for end in 1 2; do (umask 077; wg genkey > wg$end); done; for end in 1 2; do ip link add wg$end type wireguard; wg set wg$end private-key wg$end listen-port 5000$end peer $(wg pubkey < wg$((3 - end))) endpoint 127.0.0.1:5000$((3 - end)) persistent-keepalive 1; ip link set wg$end up; done; ${soon("wg show wg1", "latest handshake")}`,
    /latest handshake/,
  ],
  wpa_supplicant: [
    `(echo ctrl_interface=/var/run/wpa_supplicant; wpa_passphrase test password) > /etc/wpa_supplicant.conf; /etc/init.d/S39wpa_supplicant start; ${soon("wpa_cli -i wlan0 status", "wpa_state=COMPLETED")}`,
    /^wpa_state=COMPLETED$/m,
  ],
  xz: ["echo packed | xz -1 | xz -d; xz -V", /^packed\nxz \(XZ Utils\)/],
};
