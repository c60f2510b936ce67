// The manual's page on shipping, and then all that must not brick the board that it has built.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { removeTree } from "../../src/base/files.ts";
import { hashFile } from "../../src/base/hash.ts";
import { readPartitionTable } from "../../src/release/partitions.ts";
import { makeKey } from "../release/support.ts";
import { Board } from "../support/board.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { must, run } from "../toolchain/build.ts";
import { ROOT } from "../toolchain/support.ts";

const CUTS = Number(process.env.BRT_TEST_CUTS ?? 8);

function flipBit(file, offset) {
  const [fd, byte] = [fs.openSync(file, "r+"), Buffer.alloc(1)];
  fs.readSync(fd, byte, 0, 1, offset);
  fs.writeSync(fd, Buffer.from([byte[0] ^ 1]), 0, 1, offset);
  fs.closeSync(fd);
}

describe("the Orange Pi", () => {
  const top = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/brt-`));
  const brt = (...words) => run(`${ROOT}/brt`, words, { cwd: `${top}/demo` });
  afterAll(() => removeTree(top));

  test("boots its plain card from the first byte, with Ethernet", () => {
    const board = new Board("orangepi_pc").build();
    onTestFinished(() => board.remove());
    const { stdout } = board.run("until ifconfig eth0 | grep -o 10.0.2.15; do sleep 1; done; touch /new && nproc");
    expect(stdout).toBe("10.0.2.15\n4\n");
  });

  test("is updated by the manual's commands, as they are written", () => {
    const page = fs.readFileSync(`${ROOT}/docs/shipping.md`, "utf8");
    const script = Array.from(page.matchAll(/^```sh\n(.*?)^```/gms), ([, block]) => block).join("");
    const printed = must("sh", ["-ec", `exec 2>&1\n${script}`], {
      cwd: top,
      env: { PATH: `${ROOT}:${process.env.PATH}` },
    });
    console.log(printed.replace(/^>>> .*\n/gm, ""));
    expect(printed).toMatch(/IMAGE_VERSION="1.1"[\s\S]*Booted from: rootfs.1[\s\S]*PASS version 1.4 runs/);
    expect(printed).toContain("brt reset it from outside");
    const [reckoned, counted] = Array.from(printed.matchAll(/([\d.]+)% of the bundle/g), ([, share]) => Number(share));
    expect([reckoned <= counted, counted <= 10]).toEqual([true, true]);
  });

  test("has no private key in a cache, a log or an image", () => {
    const keys = ["release.key", "next.key", "demo/keys/development.key.pem"];
    fs.writeFileSync(
      `${top}/lines`,
      keys.map((name) => fs.readFileSync(`${top}/${name}`, "utf8").split("\n")[12]).join("\n"),
    );
    const cache = process.env.BRT_CACHE_DIR ?? `${process.env.HOME}/.cache/brt`;
    expect(run("grep", ["-rlFf", "lines", "demo/output", cache], { cwd: top })).toMatchObject({
      status: 1,
      output: "",
    });
    expect(brt("audit").stdout).not.toMatch(/private-key|development-key|build-path|hardening/);
  });

  test("gives the same card in another output folder", () => {
    fs.cpSync(`${top}/demo/.config`, `${top}/demo/again/.config`);
    expect(brt("O=again", "BR2_EXTERNAL=.").status).toBe(0);
    expect(hashFile(`${top}/demo/again/images/sdcard.img`)).toBe(hashFile(`${top}/demo/output/images/sdcard.img`));
  });
});

describe("QEMU's AArch64 board with systemd and a verified root", () => {
  const BASE = `BR2_INIT_SYSTEMD=y\nBR2_BRT_UPDATE_AB=y\nBR2_BRT_VERITY=y\nBR2_PACKAGE_DROPBEAR=y\nBR2_ROOTFS_OVERLAY="overlay"
    BR2_BRT_CARD_ROOT_SIZE="40M"\nBR2_BRT_UPDATE_ATTEMPTS=2\nBR2_BRT_UPDATE_DEADLINE=60\n# BR2_TARGET_ROOTFS_EXT2 is not set\n# BR2_TARGET_ROOTFS_EXT2_4 is not set\n`;
  const board = new Board("qemu_aarch64_card");
  const OLD = `${board.home}/old.img`;
  const HEALTH = "overlay/etc/health.d/check";

  /** Configures a version, with more lines and an overlay. */
  const configure = (version, lines = "", files = {}) => {
    for (const folder of ["overlay", "out/bundles"]) removeTree(`${board.home}/${folder}`);
    board.configure(`${BASE}BR2_BRT_PRODUCT_VERSION="${version}"\n${lines}`, { [HEALTH]: "#!/bin/sh\n", ...files });
  };
  const said = (...words) => {
    const { status, stdout, stderr } = board.brt(...words);
    return { status, text: stdout.replace(/^>>> .*\n/gm, "") + stderr };
  };
  const update = (...words) => said("test-update", `FROM=${OLD}`, ...words);
  const fails = (pattern) => ({ status: 1, text: expect.stringMatching(pattern) });

  beforeAll(() => {
    configure("1.0");
    expect(said("keys", "bundle")).toMatchObject({ status: 0 });
    fs.renameSync(`${board.output}/bundles/buildroot-1.0.img`, OLD);
  });
  afterAll(() => board.remove());

  test(`outlives ${CUTS} power cuts, and falls back with no help`, () => {
    configure("1.1", "", { "tests/up.sh": "systemctl is-system-running --wait" });
    const { status, text } = update(`CUTS=${CUTS}`);
    console.log(text);
    fs.rmSync(`${board.home}/tests`, { recursive: true });
    expect([status, text]).toEqual([0, expect.stringMatching(/PASS up.sh[\s\S]*back after 3 boots[\s\S]* 0 failed/)]);
    expect(text).not.toContain("from outside");
  });

  test("refuses a wrong key, a flipped bit, another board and an older version, and runs on", () => {
    const bundles = {};
    const keep = (name, version, ...words) => {
      expect(said("bundle", ...words)).toMatchObject({ status: 0 });
      bundles[name] = fs.readFileSync(`${board.output}/bundles/buildroot-${version}.raucb`);
    };
    makeKey(board.home, "wrong");
    configure("1.1", 'BR2_BRT_UPDATE_KEYRING="wrong.crt"');
    keep("key", "1.1", "KEY=wrong.key");
    configure("1.1", 'BR2_BRT_UPDATE_COMPATIBLE="other"');
    keep("board", "1.1");
    configure("0.9");
    keep("older", "0.9");
    configure("1.1");
    keep("bit", "1.1");
    bundles.bit[200] ^= 1;
    const folder = scratch();
    must("cp", [OLD, `${folder}/sdcard.img`]);
    must("truncate", ["-s", "1G", `${folder}/sdcard.img`]);
    expect(said("run", "DETACH=1", `KEEP=${folder}`)).toMatchObject({ status: 0 });
    onTestFinished(() => void board.brt("stop"));
    const reasons = {
      key: /signature verification failed/,
      board: /Compatible mismatch/,
      older: /older than this system/,
      bit: /Input\/output error|mount/,
    };
    for (const [name, reason] of Object.entries(reasons)) {
      const command =
        "cat >/data/b.raucb; rauc install /data/b.raucb 2>&1; echo status $?; journalctl -n 9 -u rauc; rm /data/b.raucb";
      const { output } = run(`${ROOT}/brt`, ["O=out", "ssh", `CMD=${command}`], {
        cwd: board.home,
        input: bundles[name],
      });
      expect.soft(output, name).toMatch(reason);
      expect.soft(output, name).toContain("status 1");
    }
    const { text } = said("ssh", "CMD=fw_printenv BOOT_ORDER; df -m /data");
    expect(text).toMatch(/^BOOT_ORDER=A$[\s\S]* [89]\d\d +\d+ +\d+ /m);
  });

  test.each([
    [
      "a health check fails",
      "",
      { [HEALTH]: "#!/bin/sh\nexit 3\n" },
      /fallen back .*health.d\/check ended with status 3/,
    ],
    [
      "the kernel panics",
      'BR2_BRT_CARD_BOOTARGS="console=ttyAMA0 init=/bin/false"',
      {},
      /fallen back .*did not come up/,
    ],
    [
      "the boot hangs",
      'BR2_BRT_UPDATE_DEADLINE=20\nBR2_BRT_CARD_BOOTARGS="console=ttyAMA0 dm-mod.waitfor=/dev/mmcblk9"',
      {},
      /fallen back .*did not come up/,
    ],
  ])("rolls back when %s", (_, lines, files, message) => {
    configure("1.1", lines, files);
    expect(update()).toEqual(fails(message));
  });

  test("restarts by its own watchdog when that is no longer fed", () => {
    configure("1.1");
    expect(said("all").status).toBe(0);
    expect(said("run", "CMD=killall -STOP watchdog; sleep 100")).toEqual(fails(/went down during the command/));
  });

  test.each([
    ["root filesystem", 3, 2048, /verity: .* is corrupted/],
    ["kernel", 1, 2 ** 20, /Bad hash value/],
  ])("catches one flipped bit in the %s", (_, partition, offset, message) => {
    const folder = scratch();
    must("cp", [OLD, `${folder}/sdcard.img`]);
    flipBit(`${folder}/sdcard.img`, readPartitionTable(OLD).partitions.get(partition).start + offset);
    expect(said("run", `KEEP=${folder}`, "CMD=true")).toEqual(fails(message));
  });

  test("starts only a kernel that U-Boot's key has signed, here by a token", () => {
    const conf = `${board.home}/softhsm.conf`;
    writeFiles(board.home, { "softhsm.conf": `directories.tokendir = ${board.home}/tokens\n`, "tokens/.keep": "" });
    const env = {
      SOFTHSM2_CONF: conf,
      RAUC_PKCS11_MODULE: "/usr/lib/softhsm/libsofthsm2.so",
      RAUC_PKCS11_PIN: "secret-pin",
    };
    const options = { cwd: board.home, env };
    makeKey(board.home, "token");
    must(
      "softhsm2-util",
      ["--init-token", "--free", "--label", "t", "--pin", "secret-pin", "--so-pin", "1234"],
      options,
    );
    must(
      "softhsm2-util",
      ["--import", "token.key", "--token", "t", "--label", "k", "--id", "01", "--pin", "secret-pin"],
      options,
    );
    configure("1.1", 'BR2_BRT_VERITY_CERT="token.crt"');
    expect(said("all").text).toContain("there is no sdcard.img");
    expect(fs.existsSync(`${board.output}/images/sdcard.img`)).toBe(false);
    const uri = "pkcs11:token=t;object=k";
    configure("1.1", 'BR2_BRT_VERITY_CERT="token.crt"\nBR2_BRT_UPDATE_KEYRING="token.crt"');
    must(`${ROOT}/brt`, ["O=out", "bundle", `KEY=${uri}`, `BOOT_KEY=${uri}`], options);
    expect(run("grep", ["-rl", "secret-pin", "out/.brt", "out/bundles"], options).stdout).toBe("");
    const bootOf = (image) => {
      must("cp", [image, `${board.output}/images/sdcard.img`]);
      return said("run", "CMD=echo up");
    };
    expect(bootOf(`${board.output}/bundles/buildroot-1.1.img`)).toEqual({ status: 0, text: "up\n" });
    expect(bootOf(OLD)).toEqual(fails(/Failed to verify required signature/));
    fs.rmSync(`${board.output}/images/sdcard.img`);
  });

  test("fails test-update if the environment has one copy, and if U-Boot counts no attempts", () => {
    const broken = `UPDATE_AB_ENVIRONMENT_PLACES = 0x200000 0x200000
override UBOOT_CHOOSE_SLOT = test -n "$\${BOOT_ORDER}" || setenv BOOT_ORDER A; saveenv; for slot in $\${BOOT_ORDER}; do \\
  if test $\${slot} = A; then part=1; else part=2; fi; echo Starting slot $\${slot}; $(UBOOT_START_KERNEL) done
`;
    onTestFinished(() => fs.rmSync(`${board.home}/broken.mk`));
    configure("1.0", 'BR2_PACKAGE_OVERRIDE_FILE="broken.mk"', { "broken.mk": broken });
    expect(said("bundle").status).toBe(0);
    const result = said("test-update", "FROM=out/bundles/buildroot-1.0.img", "CUTS=1");
    expect(result).toEqual(
      fails(
        /FAIL with the new root filesystem spoilt: no slot stayed up[\s\S]*FAIL cut 1.*the boot environment was lost/,
      ),
    );
  });
});

test("the data partition works by itself, under a squashfs", () => {
  const board = new Board("qemu_arm").build("BR2_BRT_DATA_PARTITION=y\n# BR2_TARGET_ROOTFS_JFFS2 is not set");
  onTestFinished(() => board.remove());
  const visit = (command) => board.run(`${command}; cat /etc/machine-id`, "FS=squashfs", "KEEP=disks").stdout;
  const id = visit("echo kept > /var/lib/note");
  expect([id, visit("cat /var/lib/note")]).toEqual([expect.stringMatching(/^[\da-f]{32}\n$/), `kept\n${id}`]);
});
