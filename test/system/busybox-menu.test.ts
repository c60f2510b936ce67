import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { BRT, terminal } from "../menu/tmux.ts";
import { scratch } from "../support/scratch.ts";

test("an applet turned off in the menu leaves the image, with the bytes of a clean build", async () => {
  const cwd = scratch();
  const brt = (cache, ...args) => {
    const env = { ...process.env, BRT_CACHE_DIR: `${cwd}/${cache}`, BR2_DL_DIR: `${cwd}/dl` };
    const { status, stdout, stderr } = spawnSync(BRT, args, { cwd, env, encoding: "utf8" });
    expect(status, stdout + stderr).toBe(0);
    return stdout + stderr;
  };
  const turnOff = async () => {
    const term = terminal(cwd, { BRT_CACHE_DIR: `${cwd}/cache`, BR2_DL_DIR: `${cwd}/dl` });
    term.start(`${BRT} busybox-menuconfig`);
    await term.shows("Settings");
    await term.press(["/", "telnetd", "Enter", "n", "Q"], "CONFIG_TELNETD");
    await term.press(["y"], "status=0");
    return term.screen("-J");
  };
  const image = () => execFileSync("tar", ["tf", `${cwd}/output/images/rootfs.tar`], { encoding: "utf8" });

  brt("cache", "arm_defconfig", "set", "BR2_TARGET_ROOTFS_TAR=y");
  const first = await turnOff();
  expect(first).toContain("busybox-update-config");
  expect(first).not.toContain("toolchain");
  expect(existsSync(`${cwd}/output/build/busybox-1.35.0/scripts/basic/fixdep`)).toBe(false);
  expect(brt("cache")).toContain("busybox-update-config");
  expect(image()).not.toContain("telnetd");
  const clean = readFileSync(`${cwd}/output/images/rootfs.tar`);

  // From here on each build has an empty cache, so that it runs in the built tree.
  brt("cache", "busybox-reset-config");
  expect(brt("second")).not.toContain("extract");
  expect(image()).toContain("usr/sbin/telnetd");
  await turnOff();
  expect(brt("third")).toMatch(/busybox 1.35.0 build/);
  expect(readFileSync(`${cwd}/output/images/rootfs.tar`).equals(clean)).toBe(true);

  brt("third", "busybox-dirclean", "mips_defconfig", "busybox-configure");
  expect(readFileSync(`${cwd}/output/build/busybox-1.35.0/.config`, "utf8")).toContain("# CONFIG_TELNETD is not set");

  brt("third", "busybox-dirclean", "busybox-update-defconfig");
  expect(readFileSync(`${cwd}/package/busybox/busybox.config`, "utf8")).toContain("# CONFIG_TELNETD is not set");
  expect(brt("third", "busybox-configure")).not.toContain("warning");
  expect(readFileSync(`${cwd}/output/build/busybox-1.35.0/.config`, "utf8")).toContain("# CONFIG_TELNETD is not set");
});

test("BusyBox's options open from the main menu, which then comes back", async () => {
  const cwd = scratch();
  const env = { BRT_CACHE_DIR: `${cwd}/cache`, BR2_DL_DIR: `${cwd}/dl` };
  const brt = (...args) => execFileSync(BRT, args, { cwd, env: { ...process.env, ...env }, encoding: "utf8" });
  brt("arm_defconfig");
  const term = terminal(cwd, env);
  term.start(`${BRT} menuconfig`);
  await term.shows("Target packages");
  await term.press(["/", "BR2_PACKAGE_CJSON", "Enter", "y", "B"], "Save it now?");
  await term.press(["y"], "Settings");
  await term.press(["/", "telnetd", "Enter", "n", "Q"], "CONFIG_TELNETD");
  await term.press(["y"], "Target packages");
  await term.press(["Q"], "status=0");
  expect(readFileSync(`${cwd}/.config`, "utf8")).toContain("BR2_PACKAGE_CJSON=y");
  expect(brt("busybox-diff-config")).toContain("# CONFIG_TELNETD is not set");
});
