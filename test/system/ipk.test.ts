import { cpSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { Board } from "../support/board.ts";

test("packages that are left out install in a booted system, run, and are removed", async () => {
  const board = new Board("qemu_arm");
  onTestFinished(() => board.remove());
  const options = `
    BR2_BRT_IPK=y
    BR2_PACKAGE_JQ=m
    BR2_PACKAGE_ONIGURUMA=m
    BR2_PACKAGE_XZ=m
    BR2_BRT_IPK_KMODS_LEFT_OUT="loop"
    BR2_ROOTFS_OVERLAY="overlay"
  `;
  board.build(options, { "overlay/feed/.keep": "" });
  cpSync(`${board.output}/images/packages`, `${board.home}/overlay/feed`, { recursive: true });
  const guest = board.build(options).boot();
  await guest.logIn();
  await guest.must("cd /feed");
  expect(await guest.must("dpkg -l")).toMatch(/busybox/);
  expect((await guest.sh("jq -n 1")).status).toBe(127);
  expect(await guest.sh("dpkg -i jq_*")).toMatchObject({ status: 1, output: expect.stringContaining("oniguruma") });

  await guest.must("dpkg -i oniguruma_* jq_*");
  expect(await guest.must(`jq -Mn '"ab12" | sub("[0-9]+"; "c")'`)).toBe('"abc"');
  await guest.must("dpkg -r jq && dpkg -r oniguruma && hash -r");
  expect(await guest.must("find /usr -name '*jq*' -o -name '*onig*'")).toBe("");

  // A command of BusyBox's gives way, and comes back.
  await guest.must("dpkg -i xz_*");
  expect(await guest.must("xzcat --version")).toContain("XZ Utils");
  await guest.must("dpkg -r xz");
  expect(await guest.must("readlink /usr/bin/xzcat")).toContain("busybox");

  expect((await guest.sh("modprobe loop")).status).toBe(1);
  await guest.must("dpkg -i kmod-loop_*");
  expect(await guest.must("cat /proc/modules")).toMatch(/^loop /);
  await guest.must("rmmod loop && /etc/init.d/S11modules start && grep ^loop /proc/modules");
  await guest.must("dpkg -r kmod-loop");
  expect(await guest.must("cat /proc/modules")).toBe("");
  await guest.powerOff();
});
