import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { checkCycloneDx, checkSpdx } from "../report/support.ts";
import { Board } from "../support/board.ts";
import { freePort } from "../support/servers.mjs";
import { wanted } from "../support/wanted.ts";
import { crossPrefix, must } from "../toolchain/build.ts";
import { CHECKED_THROUGH, CHECKS, NEED_DRIVERS, NEED_OWN_KERNEL, soon } from "./package-checks.ts";

const UDEV = "BR2_ROOTFS_DEVICE_CREATION_DYNAMIC_EUDEV=y";
/** Unoptimised code is compiled sooner. */
const QUICK = "BR2_OPTIMIZE_0=y";
const ARM_KERNEL = { board: "qemu_arm", file: "zImage" };
const MIPS_KERNEL = { board: "qemu_mips", file: "vmlinux" };
/** Each set's defconfig, and the kernel that it borrows. A `lean` toolchain rules some packages out. */
const SETS = {
  qemu_arm: { more: `${UDEV}\nBR2_LINUX_KERNEL_CONFIG_FRAGMENT_FILES="${import.meta.dirname}/all-packages.linux"` },
  qemu_mips: { more: `${UDEV}\n${QUICK}` },
  arm_musl: { more: QUICK, kernel: ARM_KERNEL },
  arm_static: { defconfig: "arm_musl", more: `${QUICK}\nBR2_STATIC_LIBS=y`, kernel: ARM_KERNEL, lean: true },
  mips_uclibc: { more: QUICK, kernel: MIPS_KERNEL, lean: true },
};
const WANTED = wanted("BRT_TEST_SETS", Object.keys(SETS), "qemu_arm");

const OPTIONS = `${readFileSync(`${import.meta.dirname}/all-packages.config`, "utf8")}
  BR2_TARGET_GENERIC_ROOT_PASSWD="secret"
  BR2_ROOTFS_USERS_TABLES="users.txt"
  BR2_ROOTFS_OVERLAY="overlay"
  BR2_SYSTEM_DHCP="eth0"
  # BR2_TARGET_ROOTFS_JFFS2 is not set
  # BR2_TARGET_ROOTFS_SQUASHFS is not set
`;
const LIBRARIES = ["cjson", "json-c", "crypt", "expat", "ffi", "png", "pcre2-8", "z", "m"];

for (const [name, { defconfig = name, more, kernel, lean }] of Object.entries(SETS)) {
  describe.runIf(WANTED.includes(name))(`all packages on ${name}`, () => {
    let board = null;
    let info = null;
    beforeAll(() => {
      board = new Board(defconfig);
      const lines = lean ? board.allowed(OPTIONS + more) : OPTIONS + more;
      mkdirSync(`${board.home}/overlay`);
      board.build(lines, {
        "users.txt": "ann -2 ann -2 =anns /home/ann /bin/sh - Ann\n",
        "overlay/etc/default/sshd": 'SSHD_ARGS="-p 2222"\n',
        "overlay/etc/udev/rules.d/70-spare.rules":
          'SUBSYSTEM=="block", ENV{ID_SCSI_SERIAL}=="spare", SYMLINK+="spare-disk"\n',
        ask: "#!/bin/sh\necho secret\n",
      });
      const words = [`${import.meta.dirname}/programs/libraries.c`, ...LIBRARIES.map((library) => `-l${library}`)];
      must(`${crossPrefix(board.output)}gcc`, [...words, "-o", "overlay/libraries"], { cwd: board.home });
      info = JSON.parse(board.build(lines).brt("-s", "show-info").stdout);
    });
    afterAll(() => board.remove());

    test("has a check for each package in the image", () => {
      const packages = Object.keys(info).filter(
        (key) => info[key].type === "target" && info[key].downloads?.length > 0,
      );
      const ofSystem = /^(?:busybox|linux|linux-headers|gcc-\w+|musl|musl-compat-headers|uclibc)$/;
      expect(packages.filter((key) => !CHECKS[key] && !ofSystem.test(key))).toEqual([]);
    });

    test("boots, runs each package, and lets ssh log in from the host", async () => {
      const withKernel = kernel && new Board(kernel.board).configure().quietly("linux");
      if (withKernel) onTestFinished(() => withKernel.remove());
      const port = await freePort();
      const guest = board.boot(
        `PORTS=${port}:22`,
        ...(withKernel ? [`KERNEL=${withKernel.output}/images/${kernel.file}`] : []),
      );
      await guest.logIn("root", "secret");
      for (const [key, [line, output]] of Object.entries(CHECKS)) {
        if (withKernel && [...NEED_OWN_KERNEL, "eudev"].includes(key)) continue;
        if (lean && !(info[key] && info[CHECKED_THROUGH[key] ?? key])) continue;
        if (name !== "qemu_arm" && NEED_DRIVERS.includes(key)) continue;
        const result = await guest.sh(line);
        expect.soft([result.status, result.output.trimEnd()], key).toEqual([0, expect.stringMatching(output)]);
      }
      const options = ["StrictHostKeyChecking=no", "UserKnownHostsFile=/dev/null", "PubkeyAuthentication=no"];
      const env = { PATH: process.env.PATH, SSH_ASKPASS: `${board.home}/ask`, SSH_ASKPASS_REQUIRE: "force" };
      const words = ["-F", "none", ...options.map((one) => `-o${one}`), "-p", port, "root@127.0.0.1", "id -un"];
      expect(spawnSync("ssh", words, { env, encoding: "utf8" })).toMatchObject({ status: 0, stdout: "root\n" });
      await guest.powerOff();
    });

    test.runIf(name === "qemu_arm")("has udev make a link for a disk that is plugged in", async () => {
      const socket = `${board.home}/monitor`;
      writeFileSync(`${board.home}/disk`, Buffer.alloc(2 ** 20));
      const guest = board.boot(`QEMU_ARGS=-device virtio-scsi-device -monitor unix:${socket},server,nowait`);
      await guest.logIn("root", "secret");
      expect((await guest.sh("ls /dev/spare-disk")).status).not.toBe(0);
      const monitor = connect(socket).on("error", () => {});
      monitor.write(`drive_add 0 if=none,id=spare,format=raw,file=${board.home}/disk\n`);
      monitor.write("device_add scsi-hd,drive=spare,serial=spare\n");
      expect(await guest.must(soon("readlink /dev/spare-disk", "sd"))).toMatch(/^sda$/m);
      await guest.powerOff();
    });

    test.runIf(name === "qemu_arm")("gives licences that match their hashes, and valid SBOMs", async ({ skip }) => {
      const { status, stderr } = board.brt("legal-info", "sbom");
      expect([status, stderr.match(/.*(?:not checked|error).*/g)]).toEqual([0, null]);
      must("sha256sum", ["--quiet", "-c", "legal-info.sha256"], { cwd: `${board.output}/legal-info` });
      const manifest = readFileSync(`${board.output}/legal-info/manifest.csv`, "utf8");
      for (const key of Object.keys(CHECKS)) expect(manifest).toContain(`\n"${key}",`);
      await checkCycloneDx(`${board.output}/images/sbom.cdx.json`);
      checkSpdx(`${board.output}/images/sbom.spdx.json`, skip);
    });
  });
}
