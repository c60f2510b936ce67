const python = (code) => `python3 -c '${code}'`;
const LIBRARIES = "/libraries";

/** For each package: a line for root's shell in a booted system, and what it prints. */
export const CHECKS = {
  bash: [`bash -c 'declare -A m=([a]=1); [[ ab =~ (b) ]] && echo \${m[a]}\${BASH_REMATCH[1]}'`, /^1b$/],
  "ca-certificates": ["openssl verify /etc/ssl/certs/ISRG_Root_X1.crt", /: OK$/],
  cjson: [LIBRARIES, /^cjson 7$/m],
  dash: ["dash -c 'echo $((6 * 7)) $(readlink /proc/$$/exe)'", /^42 .*dash$/],
  dnsmasq: [
    "dnsmasq -p 53 -R -A /board.test/10.1.2.3 -x /tmp/dns.pid && nslookup -type=a board.test 127.0.0.1; kill $(cat /tmp/dns.pid)",
    /Address: 10\.1\.2\.3/,
  ],
  dropbear: [
    "mkdir -p .ssh && dropbearkey -t ed25519 -f key | grep ^ssh >> .ssh/authorized_keys && ssh -y -i key 127.0.0.1 'echo in $USER' </dev/null",
    /^in root$/m,
  ],
  e2fsprogs: [
    "mkfs.ext4 -qF /tmp/fs 2M && resize2fs /tmp/fs 3M && e2fsck -fn /tmp/fs",
    /\/tmp\/fs: \d+\/\d+ files .*\/3072 blocks/,
  ],
  expat: [LIBRARIES, /^expat a c$/m],
  htop: ["(sleep 3; echo q) | TERM=vt100 htop | grep -c Tasks", /^[1-9]/],
  iperf: ["(iperf -s -P 1 >/dev/null &); sleep 2; iperf -c 127.0.0.1 -t 1", /bits\/sec/],
  iproute2: ["ip -j address show lo | jq -r '.[0].addr_info[0].local'; ss -V", /^127\.0\.0\.1\n.*iproute2/],
  jq: ["jq -Mcn '[1, 2] | map(. * 2)'", /^\[2,4\]$/],
  "json-c": [LIBRARIES, /^json-c \[ 1, true \]$/m],
  kmod: ["modprobe -V | head -n 1; modprobe loop && lsmod && rmmod loop", /^kmod version[\s\S]*^loop /m],
  libcurl: ["echo served > /var/www/index.html; curl -s http://127.0.0.1/", /^served$/],
  libffi: [LIBRARIES, /^libffi 2\.5$/m],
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
  readline: [python('import readline as r; r.add_history("a"); print(r.get_history_item(1))'), /a$/],
  sqlite: [`sqlite3 /tmp/db 'create table t(a); insert into t values (2), (3); select sum(a) from t'`, /^5$/],
  "util-linux": [
    "KEPT=1 LOST=2 su -l -w KEPT -g audio -G wheel ann -c 'echo $(id -gn) $(id -Gn) $KEPT$LOST'; su -s /etc ann; echo $?; su -s /no ann; echo $?",
    /^audio audio wheel 1\n.*\n126\n.*\n127$/,
  ],
  xz: ["echo packed | xz -1 | xz -d; xz -V", /^packed\nxz \(XZ Utils\)/],
};
