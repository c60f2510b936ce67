// The goals that work on a device, as a user types them. The device is a folder.
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { Checkout } from "../buildroot/checkout.ts";
import { installs, LOCAL, Rig, until } from "../engine/rig.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { Chroot, canChroot } from "./chroot.ts";

const DEVICE = "DEVICE=root@board";
const COPY = `${LOCAL}FOO_BUILD_CMDS = grep -v wrong $(@D)/text\nFOO_INSTALL_TARGET_CMDS = cp $(@D)/text $(TARGET_DIR)/etc/a\n`;

function project() {
  const [rig, device] = [new Rig().pkg("a", COPY, { "src/text": "1" }), new Chroot()];
  rig.env.PATH = `${device.bin}:${rig.env.PATH}`;
  const brt = async (...argv) => {
    const run = rig.start(...argv);
    return { status: await run.ended, text: run.text };
  };
  return { rig, device, brt };
}

describe.runIf(canChroot)("with a device", () => {
  test("deploy builds no image, -n changes nothing there, and the next build makes the image", async () => {
    const { rig, device, brt } = project();
    expect((await brt("deploy", DEVICE)).status).toBe(0);
    expect([device.read("/etc/a"), fs.existsSync(`${rig.output}/images/rootfs.tar`)]).toEqual(["1", false]);
    rig.write({ "ext/package/a/src/text": "2" });
    expect([(await brt("-n", "deploy", DEVICE)).text, device.read("/etc/a")]).toEqual([
      expect.stringContaining("replace /etc/a\n"),
      "1",
    ]);
    writeFiles(device.root, { "etc/a": "mine" });
    expect(await brt("deploy", DEVICE)).toEqual({
      status: 1,
      text: expect.stringMatching(/own changes in \/etc\/a.*\n.*EDITED=overwrite/),
    });
    expect((await brt("deploy", DEVICE, "EDITED=yes")).status).toBe(2);
    await brt("deploy", DEVICE, "EDITED=overwrite");
    await brt();
    expect([device.read("/etc/a"), rig.image()]).toEqual(["2", await rig.cleanImage()]);
  });

  test("deploy works in a checkout, with the owners and devices of its image", () => {
    const [checkout, device] = [new Checkout(), new Chroot()];
    checkout.env.PATH = `${device.bin}:${checkout.env.PATH}`;
    checkout.brt("tiny_defconfig", "deploy", DEVICE);
    expect(device.lines().join("\n")).toMatch(/^\/etc\/motd \d+ 7:8 .*\n\/etc\/null \d+ 0:0 char 1:3$/m);
    expect(fs.existsSync(`${checkout.path}/output/images/rootfs.tar`)).toBe(false);
    checkout.brt("set", "BR2_PACKAGE_GREETER_NAME=you");
    checkout.brt("deploy", DEVICE, "all");
    expect([device.read("/etc/greeting"), checkout.image()]).toEqual(["HELLO YOU\n", checkout.imageOfMake()]);
  });

  test("watch survives a failed build, an editor's rename, a broken recipe and a git checkout", async () => {
    const { rig, device } = project();
    const git = (...words) =>
      execFileSync("git", ["-c", "user.name=a", "-c", "user.email=a@example.org", ...words], {
        cwd: `${rig.home}/ext`,
        stdio: "pipe",
      });
    for (const words of ["init -b one", "add .", "commit -m one", "checkout -b two"]) git(...words.split(" "));
    const run = rig.start("watch", DEVICE);
    onTestFinished(() => run.child.kill() && run.ended);
    const source = `${rig.home}/ext/package/a/src`;
    const after = async (act, holds) => {
      const from = run.text.length;
      act();
      await until(
        () => run.child.exitCode !== null || (holds(run.text.slice(from)) && run.text.endsWith("Ctrl-C ends this.\n")),
      );
      expect(run.child.exitCode, run.text).toBeNull();
    };
    const deployed =
      (text, path = "/etc/a") =>
      () =>
        device.read(path) === text;
    await after(() => {}, deployed("1"));
    await after(
      () => writeFiles(source, { text: "wrong" }),
      (said) => said.includes("build failed"),
    );
    await after(() => {
      writeFiles(source, { "text.new": "2" });
      fs.renameSync(`${source}/text.new`, `${source}/text`);
    }, deployed("2"));
    await after(
      () => rig.write({ "ext/package/a/a.mk": "ifeq (\n" }),
      (said) => said.includes("a.mk:1"),
    );
    await after(() => rig.pkg("a", COPY).pkg("b", installs("/etc/b", "b")), deployed("b\n", "/etc/b"));
    await after(
      () => {
        for (const words of ["add .", "commit -m two", "checkout one"]) git(...words.split(" "));
      },
      () => deployed("1")() && deployed(undefined, "/etc/b")(),
    );
    await after(() => writeFiles(source, { text: "3" }), deployed("3"));
  });

  test("test gives a verdict for each script, JUnit XML, a failure's log and a status", async () => {
    const { rig, brt } = project();
    rig.write({
      "tests/a <b>.sh": "echo \"<&'\"; printf '\\1'; exit 3\n",
      "tests/hangs.sh": "sleep 100\n",
      "tests/passes.sh": "#!/bin/sh\r\ntest -d /proc\r\n",
      "ext/tests/skips.sh": "exit 77",
    });
    const { status, text } = await brt("test", DEVICE, "TIMEOUT=2");
    expect([status, text.replace(/ \([\d.]+ s\)/g, "").match(/^[A-Z]{4} .*/gm)]).toEqual([
      1,
      [
        "FAIL a <b>.sh: it ended with status 3",
        "FAIL hangs.sh: it did not end within 2 s",
        "PASS passes.sh",
        "SKIP skips.sh",
      ],
    ]);
    const query = (path) =>
      execFileSync("xmllint", ["--xpath", path, `${rig.output}/test-results/junit.xml`], { encoding: "utf8" }).trim();
    expect(["count(//failure)", "count(//skipped)", "string(//testcase[1]/@name)"].map(query)).toEqual([
      "2",
      "1",
      "a <b>.sh",
    ]);
    expect(fs.readFileSync(`${rig.output}/test-results/a <b>.sh.log`, "utf8")).toMatch(/^<&'\n/);
    expect(await brt("test", DEVICE, "TESTS=passes tests/skips.sh")).toEqual({
      status: 0,
      text: expect.stringContaining("1 test passed, 1 skipped."),
    });
    expect((await brt("test", DEVICE, "TESTS=pases")).text).toContain("Did you mean passes.sh?");
    rig.write({ "tests/perl.sh": "#!/usr/bin/perl -w\n" });
    expect((await brt("test", DEVICE, "TESTS=perl")).text).toContain("the device has no /usr/bin/perl");
    rig.write({ "ext/package/a/src/text": "wrong" });
    expect((await brt("test")).status).toBe(125);
  });
});

test.each(["-oProxyCommand=x", "root@a b", "root@board:0", "root@"])("DEVICE=%s is refused", async (address) => {
  expect((await new Rig().run("ssh", `DEVICE=${address}`)).errors).toContain("DEVICE cannot be");
});

test("a user's rule, and a package that is on, keep the name of a newer goal", async () => {
  const rig = new Rig().pkg("watch", installs("/etc/watch", "on"));
  rig.write({ "local.mk": "deploy debug:\n\t@echo my $@\nother:\n\t@echo other\n" });
  const said = async (...argv) => {
    const run = rig.start(...argv);
    await run.ended;
    return run.text;
  };
  expect(await said("debug", "other", "deploy")).toBe("my debug\nother\nmy deploy\n");
  expect(await said("watch")).toContain(">>> watch install-target");
  expect(await said("--goal", "deploy")).toContain("there is no device");
  expect(await said("stop")).toContain("QEMU is not running");
  const checkout = new Checkout().write({ "local.mk": "test:\n\t@echo mine\n" });
  checkout.brt("tiny_defconfig");
  expect([checkout.brt("test").stdout, checkout.run("--goal=test").stderr]).toEqual([
    "mine\n",
    expect.stringContaining("has no tests"),
  ]);
});

test("a prerequisite with the name of a newer goal is still the user's file or package", async () => {
  const rig = new Rig().pkg("watch", installs("/etc/watch", "on"));
  rig.write({ init: "", "local.mk": "ship: init watch stop\n\t@echo shipped\n" });
  const run = rig.start("ship");
  await run.ended;
  expect(run.text).toMatch(/>>> watch install-target[\s\S]*QEMU is not running[\s\S]*shipped\n/);
});

describe("init", () => {
  const brt = (cwd, ...argv) =>
    spawnSync(process.execPath, [`${process.cwd()}/brt`, ...argv], { cwd, encoding: "utf8" });

  test.each(["APP=cmake", "APP=meson BOARD=aarch64", "APP=make BOARD=qemu_mips_defconfig"])(
    "with %s writes a product that lint passes, and a release with no way in",
    (words) => {
      const top = scratch();
      expect(brt(top, "init", "my-app", ...words.split(" "))).toMatchObject({ status: 0, stderr: "" });
      const home = `${top}/my-app`;
      expect(fs.readFileSync(`${home}/README.md`, "utf8").match(/\n/g)).toHaveLength(10);
      expect(brt(home, "lint")).toMatchObject({ status: 0, stderr: "" });
      expect(brt(home, "merge", "configs/release.config")).toMatchObject({ status: 0, stderr: "" });
      expect(brt(home, "show-build-order").stdout.match(/^(?:my-app|dropbear|gdb)$/gm)).toEqual(["my-app"]);
    },
  );

  test("overwrites nothing, and writes nothing if it refuses", () => {
    const top = scratch({ "demo/app/main.c": "mine" });
    const refusals = {
      demo: "demo/app/main.c",
      Demo: "cannot be",
      zlib: "a package",
      root: "a user",
      "a APP=scons": "cmake, make, meson",
    };
    for (const [words, text] of Object.entries(refusals))
      expect(brt(top, "init", ...words.split(" ")).stderr).toContain(text);
    expect(fs.readdirSync(top, { recursive: true })).toEqual(["demo", "demo/app", "demo/app/main.c"]);
  });
});
