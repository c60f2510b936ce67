import { expect } from "vitest";

export const ROOT_PASSWORD = "it's r00t";

/** What `checkSu` needs in the system: `board.build(SU_CONFIG, SU_FILES)`. */
export const SU_CONFIG = `
  BR2_TARGET_GENERIC_ROOT_PASSWD="${ROOT_PASSWORD}"
  BR2_ROOTFS_USERS_TABLES="users.txt"
  BR2_ROOTFS_OVERLAY="overlay"
`;

export const SU_FILES = {
  // bob's hash is what `openssl passwd -6 -salt pepper bobs` prints.
  "users.txt": `
    ann    -2   ann    -2   =anns    /home/ann  /bin/sh      wheel,audio  Ann
    bob    2000 bob    2000 $6$pepper$QX51J42cLhubD/CilrZmlF/9koz0rLvjhZ2cCu35HXbwwkL4K5THUwrUncqXW3fKtvoEtbY4SWTnPBgBRAETW0 /home/bob /bin/sh - Bob
    locked -2   locked -2   !=secret -          /bin/sh      -            Locked
    kiosk  -2   kiosk  -2   =kiosks  -          /bin/kiosk   -            A shell that /etc/shells lacks
  `,
  "overlay/bin/kiosk": '#!/bin/sh\necho "kiosk $*"\n',
  "overlay/bin/other": '#!/bin/sh\necho "other $* as $(whoami)"\n',
  "overlay/etc/profile.d/mark.sh": "export PROFILE=read\n",
};

const WHERE = `'echo "$(whoami) $HOME $USER $PWD [$MINE] [$PROFILE]"'`;

/** Each line, as root, and what it prints. */
const AS_ROOT = [
  ["su ann -c whoami", "ann"],
  ["su -c whoami ann", "ann"],
  ["su -- ann -c whoami", "ann"],
  [`su -c 'echo "$0|$1|$2|$#"' -- ann zero 'one two' -3`, "zero|one two|-3|2"],
  ["su ann -c 'id -Gn' | xargs -n1 | sort | xargs", "ann audio wheel"],
  ["su bob -c 'id -u; id -ru; id -g; id -G' | xargs", "2000 2000 2000 2000"],
  [`MINE=x PROFILE= su ann -c ${WHERE}`, "ann /home/ann ann /tmp [x] []"],
  [`MINE=x PROFILE= su - ann -c ${WHERE}`, "ann /home/ann ann /home/ann [] [read]"],
  [`MINE=x PROFILE= su -l ann -c ${WHERE}`, "ann /home/ann ann /home/ann [] [read]"],
  [`MINE=x PROFILE= su -m ann -c ${WHERE}`, "ann /root root /tmp [x] []"],
  [`MINE=x PROFILE= su -p ann -c ${WHERE}`, "ann /root root /tmp [x] []"],
  ["su -s /bin/other ann -c go", "other -c go as ann"],
  ["su -s /bin/other kiosk -c go", "other -c go as kiosk"],
  [`su ann -c 'printf "<%s>" "a  b" "\\$x" "it'\\''s" \\* "" größe; echo'`, "<a  b><$x><it's><*><><größe>"],
  ["su ann -c 'exit 42'; echo $?", "42"],
  ["su locked -c whoami", "locked"],
  ["su ann -c 'touch /home/ann/new; stat -c %U:%G /home/ann /home/ann/new' | xargs", "ann:ann ann:ann"],
  ["stat -Lc '%a %U' /bin/su /etc/shadow | xargs", "4755 root 600 root"],
];

/** Each line, as ann, with its password, its status and what it prints. */
const AS_ANN = [
  ["su -c 'id -u; id -ru'", ROOT_PASSWORD, 0, /^0\n0\n$/],
  ["su - -c 'pwd; exit 3'", ROOT_PASSWORD, 3, /^\/root\n$/],
  ["su -c whoami", "wrong", 1, /^su: incorrect password\n$/],
  ["su -c whoami", "", 1, /^\n?su: incorrect password\n$/],
  ["su bob -c whoami", "bobs", 0, /^bob\n$/],
  ["su locked -c whoami", "secret", 1, /^su: incorrect password\n$/],
  ["su -s /bin/other bob -c go", "bobs", 0, /^other -c go as bob\n$/],
  ["su -s /bin/other kiosk -c go", "kiosks", 0, /^su: using restricted shell\nkiosk -c go\n$/],
  ["cat /etc/shadow", undefined, 1, /Permission denied/],
  ["busybox cat /etc/shadow", undefined, 1, /Permission denied/],
  ["sh -c 'touch /etc/mine'", undefined, 1, /Permission denied/],
  ["grep ^Uid /proc/self/status", undefined, 0, /^Uid:\t(1\d{3})\t\1\t\1\t\1\n$/],
];

/** The su cases, from the login prompt of a writable system. Leaves root logged in, and returns how many ran. */
export async function checkSu(guest) {
  expect(await guest.logIn("root", "wrong")).toBe(false);
  expect(await guest.logIn("ann", "anns")).toBe(true);
  for (const [line, password, status, output] of AS_ANN) {
    const result = await guest.sh(line, ...(password === undefined ? [] : [password]));
    expect(result, `${line}, with ${password}`).toEqual({ status, output: expect.stringMatching(output) });
  }
  guest.send("exit\n");
  expect(await guest.logIn("root", ROOT_PASSWORD)).toBe(true);
  await guest.must("cd /tmp");
  for (const [line, output] of AS_ROOT) expect(await guest.must(line), line).toBe(output);
  await guest.must("passwd -l root");
  expect(await guest.sh("su ann -c 'su -c whoami'", ROOT_PASSWORD)).toEqual({
    status: 1,
    output: "su: incorrect password\n",
  });
  await guest.must("passwd -u root");
  return AS_ANN.length + AS_ROOT.length + 1;
}
