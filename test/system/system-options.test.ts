import { cpSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Board } from "../support/board.ts";
import { checkOverlay } from "../support/overlay.ts";

// The tests share one output folder, so that each also shows that the options of the one before it are undone.
let board = null;
const prints = (stdout) => ({ status: 0, stdout, stderr: "" });

beforeAll(() => {
  board = new Board("qemu_arm");
});
afterAll(() => board.remove());

test("identity, getty, time zone, users, tables, scripts and hard links reach the running system", async () => {
  const lines = `
    BR2_TARGET_GENERIC_HOSTNAME="gate-7"
    BR2_TARGET_GENERIC_ISSUE="It's a \\"gate\\" & more"
    BR2_TARGET_GENERIC_ROOT_PASSWD="$1$salt$M6oqmZAa1.fZWhS1K..NQ1"
    BR2_TARGET_GENERIC_GETTY_PORT="ttyAMA0"
    BR2_TARGET_GENERIC_GETTY_BAUDRATE_57600=y
    BR2_TARGET_GENERIC_GETTY_TERM="vt220"
    BR2_TARGET_TZ_INFO=y
    BR2_TARGET_TZ_ZONELIST="asia"
    BR2_TARGET_LOCALTIME="Asia/Kolkata"
    BR2_BRT_BUSYBOX_HARD_LINKS=y
    BR2_ROOTFS_USERS_TABLES="users.txt"
    BR2_ROOTFS_DEVICE_TABLE="system/device_table.txt table.txt"
    BR2_ROOTFS_OVERLAY="tools"
    BR2_ROOTFS_POST_FAKEROOT_SCRIPT="board/fakeroot.sh"
    BR2_ROOTFS_POST_IMAGE_SCRIPT="board/image.sh"
    BR2_ROOTFS_POST_SCRIPT_ARGS="one 'two words'"`;
  // A copy of BusyBox without the setuid bit, which goes by its name.
  cpSync(`${board.build().output}/target/bin/busybox`, `${board.home}/tools/opt/cat`);
  board.build(lines, {
    "users.txt": "eve -2 eve -2 - /home/eve /bin/sh dialout Eve\n",
    "table.txt": "/opt/cat f 755 0 0 - - - - -\n|xattr cap_dac_read_search+ep\n/opt/zero c 666 eve eve 1 5 3 0 2\n",
    "board/fakeroot.sh": '#!/bin/sh\nmknod -m 640 "$1/opt/null" c 1 3 && chown 33:18 "$1/opt/null"\n',
    "board/image.sh": '#!/bin/sh\n[ -f "$1/rootfs.ext2" -a -f "$BR2_CONFIG" ] && echo "$3" > "$BINARIES_DIR/note"\n',
  });
  expect(readFileSync(`${board.output}/images/note`, "utf8")).toBe("two words\n");
  const guest = board.boot();
  expect(await guest.logIn("root", "old kind")).toBe(true);
  expect(guest.all).toMatch(/It's a "gate" & more\s+gate-7 login: /);
  expect(await guest.must("echo $(tty) $(stty speed) $TERM $(date +%z) $(hostname -i)")).toBe(
    "/dev/ttyAMA0 57600 vt220 +0530 127.0.1.1",
  );
  expect(await guest.must("find /bin /sbin /usr/bin /usr/sbin -type l; [ /bin/ls -ef /bin/busybox ]")).toBe("");
  expect(await guest.must("stat -c '%n %U:%G %t,%T' /opt/zero* /opt/null")).toBe(
    "/opt/zero3 eve:eve 1,5\n/opt/zero4 eve:eve 1,5\n/opt/null www-data:dialout 1,3",
  );
  guest.send("exit\n");
  expect(await guest.logIn("eve")).toBe(true);
  expect(await guest.must("echo $PWD $(id -Gn)")).toBe("/home/eve eve dialout");
  expect((await guest.sh("cat /etc/shadow")).status).toBe(1);
  const withCapability = "su eve -c '/opt/cat /etc/shadow' | grep -c ^root:";
  for (const fs of ["ext2", "squashfs", "jffs2"])
    expect(board.run(withCapability, `FS=${fs}`), fs).toEqual(prints("1\n"));
});

test("a read-only root with static nodes, a locked root account and no getty still takes a command", () => {
  board.build(`
    # BR2_TARGET_GENERIC_REMOUNT_ROOTFS_RW is not set
    # BR2_TARGET_ENABLE_ROOT_LOGIN is not set
    # BR2_TARGET_GENERIC_GETTY is not set
    BR2_ROOTFS_DEVICE_CREATION_STATIC=y
    BR2_TARGET_ROOTFS_CPIO=y`);
  const command = `cut -d' ' -f2 /proc/mounts | sort | xargs; pidof getty; grep ^root /etc/shadow | cut -d: -f2
    touch /tmp/a /run/a /var/log/a; touch /a; logger hello; sleep 1; grep -c hello /var/log/messages; ls /dev/ttyUSB3`;
  const stdout = "/ /dev/pts /dev/shm /proc /run /sys /tmp\n*\n1\n/dev/ttyUSB3\n";
  const stderr = "touch: /a: Read-only file system\n";
  expect(board.run(command, "FS=ext2", "APPEND=devtmpfs.mount=0")).toEqual({ status: 0, stdout, stderr });
  expect(board.run("ls /dev/ttyUSB3; grep -c '^[a-z]* / rootfs' /proc/mounts", "FS=cpio")).toEqual(
    prints("/dev/ttyUSB3\n1\n"),
  );
});

test("the guest reaches the host only with NET=1", async () => {
  const server = createServer((_, response) => response.end("from the host\n"));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close());
  board.build();
  for (const [words, output] of [
    [[], /can't connect/],
    [["NET=1"], /^from the host/],
  ]) {
    const guest = board.boot(...words);
    await guest.logIn();
    expect((await guest.sh(`wget -T 60 -qO- http://10.0.2.2:${server.address().port}`)).output).toMatch(output);
    expect(await guest.powerOff()).toBe(0);
  }
});

test("a jffs2 overlay keeps changes, but cannot rename a file of the squashfs", async () => {
  const guest = board.build("BR2_BRT_SQUASHFS_OVERLAY=y\nBR2_BRT_SQUASHFS_OVERLAY_JFFS2=y").boot();
  await checkOverlay(guest, "jffs2");
  expect(await guest.sh("mv /etc/services /etc/other")).toEqual({
    status: 1,
    output: expect.stringMatching(/Invalid argument/),
  });
  await guest.must("cp /etc/services /etc/other && rm /etc/services && mv /root/new /root/newer");
});

test("a board whose overlay is missing comes up all the same", async () => {
  const guest = board.build("BR2_BRT_SQUASHFS_OVERLAY=y").boot("APPEND=overlay_device=/dev/vdz");
  await guest.until(/cannot use \/dev\/vdz as ext4, so changes will be lost/);
  await guest.logIn();
  await guest.must("touch /etc/new && grep '^tmpfs /overlay' /proc/mounts");
});

test("merged /usr, mdev, SHA-512 and a static BusyBox", async () => {
  board.build(`
    BR2_CCACHE=y
    BR2_ROOTFS_MERGED_USR=y
    BR2_ROOTFS_DEVICE_CREATION_DYNAMIC_MDEV=y
    BR2_TARGET_GENERIC_PASSWD_SHA512=y
    BR2_TARGET_GENERIC_ROOT_PASSWD="secret"
    BR2_BRT_BUSYBOX_STATIC=y
    BR2_BRT_SQUASHFS_OVERLAY=y`);
  const guest = board.boot();
  await checkOverlay(guest, "ext4", "secret");
  expect(guest.all).not.toMatch(/FAIL|can't |not found/);
  const facts =
    "echo $(readlink /bin) $(stat -c %G /dev/vda) $(cut -c1-8 /etc/shadow | head -1) $(grep -c libc /proc/1/maps)";
  expect(await guest.must(facts)).toBe("usr/bin disk root:$6$ 0");
  await guest.must("rm /dev/vdb; echo add > /sys/block/vdb/uevent; until [ -b /dev/vdb ]; do sleep 1; done");
});

test.each(["bash", "dash"])("%s as /bin/sh boots the system and runs commands", async (shell) => {
  const lines = `BR2_PACKAGE_BUSYBOX_SHOW_OTHERS=y\nBR2_SYSTEM_BIN_SH_${shell.toUpperCase()}=y\nBR2_ROOTFS_OVERLAY="tuned"`;
  board.build(lines, { "tuned/etc/sysctl.conf": "kernel.pid_max = 9999\n" });
  const command = "readlink /proc/$$/exe; grep -c ash /etc/shells; cat /proc/sys/kernel/pid_max; exit 5";
  expect(board.run(command)).toEqual({ status: 5, stdout: `/bin/${shell}\n2\n9999\n`, stderr: "" });
  const guest = board.boot();
  await guest.logIn();
  expect(guest.all).not.toMatch(/FAIL|can't |not found|no job control/);
  expect(await guest.must("echo $SHELL")).toBe(`/bin/${shell}`);
});

test("a skeleton and an init of the user's own", () => {
  const init = "#!/bin/sh\nmount -t tmpfs tmpfs /tmp; echo mine > /tmp/by-init\nwhile :; do sleep 9; done\n";
  const lines =
    'BR2_CCACHE=y\nBR2_ROOTFS_SKELETON_CUSTOM=y\nBR2_ROOTFS_SKELETON_CUSTOM_PATH="skeleton"\nBR2_INIT_NONE=y\nBR2_ROOTFS_OVERLAY="own"';
  const { defconfig } = board;
  onTestFinished(() => void Object.assign(board, { defconfig }));
  board.defconfig = defconfig.replace(/^BR2_SYSTEM_DHCP.*/m, "");
  board.build(lines, {
    "skeleton/etc/passwd": "root:x:0:0::/root:/bin/sh\n",
    "skeleton/etc/shadow": "root::::::::\n",
    "skeleton/etc/group": "root:x:0:\n",
    "own/sbin/init": init,
  });
  const command = "until [ -s /tmp/by-init ]; do sleep 1; done; cat /tmp/by-init; ls /etc/ini* 2>/dev/null; whoami";
  expect(board.run(command)).toEqual(prints("mine\nroot\n"));
});
