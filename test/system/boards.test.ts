import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { BOARDS, Board } from "../support/board.ts";
import { checkSu, SU_CONFIG, SU_FILES } from "../support/su.ts";

const FORMATS = ["ext2", "squashfs", "jffs2"];
const MACHINES = {
  arm: "armv7l",
  aarch64: "aarch64",
  mips: "mips",
  mipsel: "mips",
  ppc: "ppc",
  riscv64: "riscv64",
  x86: "i686",
  x86_64: "x86_64",
};
const table = Object.fromEntries(BOARDS.map((name) => [name, Object.fromEntries(FORMATS.map((fs) => [fs, "-"]))]));

afterAll(() => console.table(table));

describe.each(BOARDS)("qemu_%s_defconfig", (name) => {
  let board = null;
  beforeAll(() => {
    board = new Board(`qemu_${name}`);
    board.build();
  });
  afterAll(() => board.remove());

  test.each(FORMATS)("boots to a login from %s", async (format) => {
    table[name][format] = "FAILED";
    const started = performance.now();
    const guest = board.boot(`FS=${format}`);
    expect(await guest.logIn()).toBe(true);
    const seconds = (performance.now() - started) / 1000;
    expect(guest.all.split("as init process")[1]).not.toMatch(/FAIL|can't |not found/);
    const mounted = format === "squashfs" ? "squashfs ro" : `${format} rw`;
    expect(await guest.must("grep ' / ' /proc/mounts")).toContain(` / ${mounted}`);
    expect(await guest.must("uname -m")).toBe(MACHINES[name]);
    expect(await guest.must("ip -4 address show eth0")).toContain("inet 10.0.2.15/24");
    expect(await guest.must("ip route")).toContain("10.0.2.0/24 dev eth0");
    expect(await guest.powerOff()).toBe(0);
    expect(guest.all).not.toContain("FAIL");
    table[name][format] = `login in ${seconds.toFixed(1)} s`;
  });

  test("runs a command, and reboots", async () => {
    const { stdout, ...rest } = board.run("seq 2000; exit 7", "FS=squashfs");
    expect([stdout.split("\n").length, rest]).toEqual([2001, { status: 7, stderr: "" }]);
    const guest = board.boot();
    await guest.logIn();
    guest.send("echo kept > file; reboot\n");
    await guest.until(/Restarting system/);
    await guest.logIn();
    expect(await guest.must("cat file")).toBe("kept");
  });

  test.runIf(["arm", "mips", "ppc", "riscv64", "x86"].includes(name))("passes the su cases", async () => {
    table[name].su = "FAILED";
    table[name].su = `${await checkSu(board.build(SU_CONFIG, SU_FILES).boot())} cases`;
  });
});
