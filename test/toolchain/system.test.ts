import { existsSync, readFileSync, readlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch, writeFiles } from "../support/scratch.ts";
import { must, NO_BUSYBOX, project } from "./build.ts";
import { defconfig, ROOT } from "./support.ts";

/** Stands in for BusyBox, which takes a minute to build. */
const INITTAB = {
  "inittab/inittab.mk": `INITTAB_SOURCE =
define INITTAB_INSTALL_TARGET_CMDS
	$(INSTALL) -m 644 $(TOPDIR)/package/busybox/inittab $(TARGET_DIR)/etc/inittab
endef
$(eval $(generic-package))
`,
};

const option = (name, text) => `BR2_${name}="${text.replace(/["\\]/g, "\\$&")}"\n`;
const reader = (output) => (path) => readFileSync(`${output}/target${path}`, "utf8");
const rootHash = (output) => reader(output)("/etc/shadow").match(/^root:([^:]*):/)[1];

test("the defaults give a getty on the console and a root with no password", () => {
  const output = project(INITTAB).build(NO_BUSYBOX);
  const read = reader(output);
  expect(read("/etc/hostname")).toBe("buildroot\n");
  expect(read("/etc/inittab")).toMatch(/^console::respawn:\/sbin\/getty -L +console 0 vt100 # GENERIC_SERIAL$/m);
  expect(read("/etc/inittab")).toContain("remount,rw");
  expect(read("/etc/passwd")).toMatch(/^root:.*:\/bin\/false$/m);
  expect(read("/etc/os-release")).toContain("ID=brt\n");
  expect(rootHash(output)).toBe("");
  expect(must("tar", ["-tvf", `${output}/images/rootfs.tar`])).toMatch(/^-rw------- .*etc\/shadow$/m);
});

test("options keep a user's text as it is, and build no package again", () => {
  const { attempt, build } = project(INITTAB);
  const output = build(NO_BUSYBOX);
  const text = 'it\'s "a" `id` $HOME $(id) a,b  #c & | \\n %s é\\';
  const names = ["HOSTNAME", "ISSUE", "ROOT_PASSWD", "GETTY_OPTIONS"].map((name) => `TARGET_GENERIC_${name}`);
  const options = [...names, "SYSTEM_DEFAULT_PATH"].map((name) => option(name, text)).join("");
  const others = defconfig("TARGET_GENERIC_GETTY_BAUDRATE_115200 !TARGET_GENERIC_REMOUNT_ROOTFS_RW");
  const result = attempt(NO_BUSYBOX + options + others + option("TARGET_GENERIC_GETTY_PORT", "ttyS0"));
  expect(result.status, result.output).toBe(0);
  expect(result.output).not.toMatch(/skeleton|toolchain|inittab/);

  const read = reader(output);
  expect([read("/etc/hostname"), read("/etc/issue")]).toEqual([`${text}\n`, `${text}\n`]);
  expect(read("/etc/hosts").match(/127\.0\.1\.1.*/g)).toEqual([`127.0.1.1\t${text}`]);
  expect(read("/etc/inittab")).toContain(`\nttyS0::respawn:/sbin/getty -L ${text} ttyS0 115200 vt100`);
  expect(read("/etc/inittab")).not.toContain("remount,rw");
  expect(must("sh", ["-c", `${read("/etc/profile").split("\n")[0]}; printf %s "$PATH"`])).toBe(text);
  const hash = rootHash(output);
  expect(hash).toMatch(/^\$5\$/);
  expect(must("perl", ["-e", "print crypt($ARGV[0], $ARGV[1])", text, hash])).toBe(hash);
});

test("root's password can be a hash, or locked", () => {
  const { attempt, build } = project();
  const hash = must("perl", ["-e", "print crypt('secret', '$6$salt$')"]);
  const password = (text) => NO_BUSYBOX + option("TARGET_GENERIC_ROOT_PASSWD", text);
  expect(rootHash(build(password(hash)))).toBe(hash);
  expect(rootHash(build(password(hash.replaceAll("$", "$$$$"))))).toBe(hash);
  expect(rootHash(build(NO_BUSYBOX + defconfig("!TARGET_ENABLE_ROOT_LOGIN")))).toBe("*");
  const refused = attempt(password("$y$j9T$abcdefgh$0123456789abcdefghijklmnopqrstuvwxyzABCDEFG"));
  expect(refused.output).toMatch(/hash/);
  expect(refused.status).not.toBe(0);
});

test("a merged /usr holds the C library, and a static /dev its nodes", () => {
  const output = project().build(NO_BUSYBOX + defconfig("ROOTFS_MERGED_USR ROOTFS_DEVICE_CREATION_STATIC"));
  expect(readlinkSync(`${output}/target/lib`)).toBe("usr/lib");
  const listing = must("tar", ["-tvf", `${output}/images/rootfs.tar`]);
  expect(listing).toMatch(/usr\/lib\/libc\.so\.6$/m);
  expect(listing).toMatch(/^crw-rw-rw- .* 1,3 .*dev\/null$/m);
  expect(listing).toMatch(/^crw-rw---- .* 4,67 .*dev\/ttyS3$/m);
});

test("a custom skeleton replaces brt's, and its edits are seen", () => {
  const { home, attempt, build } = project();
  const text = NO_BUSYBOX + defconfig("ROOTFS_SKELETON_CUSTOM") + option("ROOTFS_SKELETON_CUSTOM_PATH", "own");
  expect(attempt(text).output).toMatch(/BR2_ROOTFS_SKELETON_CUSTOM_PATH is "own", which is no folder/);
  const accounts = { "own/etc/passwd": "root:x:0:0::/:/bin/sh\n", "own/etc/shadow": "root:*:::::::\n" };
  writeFiles(home, { ...accounts, "own/etc/group": "root:x:0:\n", "own/data/.empty": "", "own/etc/motd": "one" });
  const output = build(text);
  expect(["data", "data/.empty", "etc/fstab"].filter((path) => existsSync(`${output}/target/${path}`))).toEqual([
    "data",
  ]);
  writeFiles(home, { "own/etc/motd": "two" });
  expect(reader(build(text))("/etc/motd")).toBe("two");
  writeFiles(home, { "own/bin/tool": "" });
  expect(attempt(text + defconfig("ROOTFS_MERGED_USR")).output).toMatch(/own\/bin by relative links/);
});

test("rcS starts the services in order, and rcK stops them in reverse", () => {
  const service = (name) => `#!/bin/sh\necho ${name} "$1"\n`;
  const folder = scratch({
    S20b: service("b"),
    "S10a.sh": 'echo a "$1"; exit\n',
    S30c: service("c"),
    K1: service("k"),
  });
  const script = (name) => readFileSync(`${ROOT}/package/initscripts/init.d/${name}`, "utf8");
  const say = (name) => must("sh", ["-c", script(name).replaceAll("/etc/init.d", folder)]);
  expect(say("rcS") + say("rcK")).toBe("a start\nb start\nc start\nc stop\nb stop\na stop\n");
});
