import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { Board } from "../support/board.ts";
import { freePort } from "../support/servers.mjs";
import { crossPrefix, must } from "../toolchain/build.ts";

const PROGRAM = `#include <stdio.h>
static int twice(int value) { return 2 * value; }
int main(void) { return puts("hello") < 0 || twice(21) != 42; }
`;

test("gdb stops at a breakpoint in a booted system, through gdbserver", async () => {
  const board = new Board("qemu_arm");
  onTestFinished(() => board.remove());
  const options = 'BR2_PACKAGE_GDB=y\nBR2_PACKAGE_HOST_GDB=y\nBR2_ROOTFS_OVERLAY="overlay"';
  mkdirSync(`${board.home}/overlay`);
  const cross = crossPrefix(board.build(options).output);
  writeFileSync(`${board.home}/main.c`, PROGRAM);
  must(`${cross}gcc`, ["-g", "-O0", "main.c", "-o", "overlay/main"], { cwd: board.home });
  const port = await freePort();
  const guest = board.build(options).boot(`PORTS=${port}:2345`);
  await guest.logIn();
  guest.send("gdbserver :2345 /main\n");
  await guest.until(/Listening on port/);
  const commands = [`target remote 127.0.0.1:${port}`, "break twice", "continue", "info sharedlibrary", "continue"];
  const words = ["-batch", ...commands.flatMap((command) => ["-ex", command]), "overlay/main"];
  const { stdout } = spawnSync(`${cross}gdb`, words, { cwd: board.home, encoding: "utf8" });
  expect(stdout).toMatch(
    /Breakpoint 1, twice \(value=21\) at main.c:2[\s\S]*sysroot\/.*libc\.so[\s\S]*exited normally/,
  );
  await guest.until(/Child exited with status 0/);
  await guest.powerOff();
});
