import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { lines } from "../kconfig/cases.ts";
import { scratch } from "../support/scratch.ts";

const BRT = resolve(import.meta.dirname, "../../brt");

function brt(cwd, words, input = "") {
  const result = spawnSync(BRT, words.split(" "), { cwd, input, encoding: "utf8", timeout: 120_000 });
  return { ...result, config: () => readFileSync(`${cwd}/.config`, "utf8").replace(/^#\n(# .*\n)+#\n/, "") };
}

const Kconfig = lines(`config OLD; bool "old"; config A; bool "first"; help;   About it.
  config N; int "count"; depends on A; range 1 5; default 2
  choice; prompt "kind"; config X; bool "x"; config Y; bool "y"; endchoice; config LAST; string "last"; default "z"`);

test("oldconfig asks for what is new, again after a wrong answer, and takes defaults when the input ends", () => {
  const cwd = scratch({ Kconfig, ".config": "OLD=y\n" });
  const { status, stdout, config } = brt(cwd, "kconfig --dialect=buildroot --oldconfig Kconfig", "?\nyes\n9\n4\n2\n");
  expect(status).toBe(0);
  expect(stdout).toMatch(/first \(A\) \[N\/y\/\?\] \(NEW\).*About it.*range is 1 to 5.*choice\[1-2\?\]/s);
  expect(stdout).not.toContain("OLD");
  expect(config()).toBe('OLD=y\nA=y\nN=4\n# X is not set\nY=y\nLAST="z"\n');
});

test("oldaskconfig asks for everything", () => {
  const cwd = scratch({ Kconfig, ".config": "OLD=y\n" });
  expect(brt(cwd, "kconfig --dialect=buildroot --oldaskconfig Kconfig", "n\n").config()).toContain("# OLD is not set");
});

test("a fault in a Kconfig file is shown with its place and no stack", () => {
  const { status, stderr } = brt(
    scratch({ Kconfig: "config A\n\tbol\n" }),
    "kconfig --dialect=linux --allnoconfig Kconfig",
  );
  expect(status).toBe(1);
  expect(stderr).toMatch(/Kconfig:2.*Did you mean `bool`/s);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("a script can configure an output folder with set and read it with get", () => {
  const cwd = scratch();
  expect(brt(cwd, "O=out arm_defconfig").status).toBe(0);
  expect(brt(cwd, "O=out set BR2_JLEVEL=3 BR2_TARGET_ROOTFS_EXT2=n").stderr).toBe("");
  expect(brt(cwd, "O=out set BR2_JLEVEL=many").status).toBe(1);
  expect(brt(`${cwd}/out`, "get BR2_JLEVEL BR2_TARGET_ROOTFS_EXT2 BR2_ARCH").stdout).toBe("3\nn\narm\n");
});
