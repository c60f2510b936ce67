import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Board } from "../support/board.ts";
import { writeFiles } from "../support/scratch.ts";

const unit = (word) => `[Service]\nExecStart=/bin/sh -c 'echo ${word} > /run/word; exec sleep 1000'
[Install]\nWantedBy=multi-user.target\n`;
const UNIT = "overlay/etc/systemd/system/word.service";
const HEALTH = "systemctl is-system-running --wait; systemctl --failed --no-legend --no-pager";
const OVERLAY = 'BR2_ROOTFS_OVERLAY="overlay"\n';

let board = null;
beforeAll(() => {
  board = new Board("qemu_aarch64_systemd");
  board.build(OVERLAY, { [UNIT]: unit("one"), "overlay/var/lib/kept": "from the image\n" });
});
afterAll(() => board.remove());

const said = (command, ...words) => {
  const { stdout, stderr } = board.run(command, ...words);
  return stdout + stderr;
};

test("it boots to a login, with its daemons running and an address by DHCP", async () => {
  const guest = board.boot();
  expect(await guest.logIn()).toBe(true);
  await guest.must("export SYSTEMD_COLORS=0 SYSTEMD_PAGER=");
  expect(await guest.must(HEALTH)).toBe("running");
  const daemons =
    "dbus word dropbear systemd-journald systemd-networkd systemd-resolved systemd-timesyncd systemd-udevd";
  expect(await guest.must(`systemctl is-active ${daemons} | sort -u`)).toBe("active");
  expect(await guest.must("/usr/lib/systemd/systemd-networkd-wait-online -4; ip -4 address show eth0")).toMatch(
    /10\.0\.2\.15\/24 .*dynamic/,
  );
  expect(await guest.must("resolvectl query localhost; hostnamectl hostname; timedatectl show -p NTP")).toMatch(
    /127\.0\.0\.1[\s\S]*buildroot\nNTP=yes/,
  );
  expect(await guest.must("logger marked; journalctl --sync; journalctl -o cat -t root")).toMatch(/^marked$/m);
  // The real systemctl finds nothing left to enable.
  expect(await guest.must("systemctl --preset-mode=enable-only preset-all 2>&1 | grep -c Created || :")).toBe("0");
  expect(await guest.powerOff()).toBe(0);
});

test("on a read-only root, /var is a copy in memory", () => {
  const command = `${HEALTH}; cat /var/lib/kept; touch /var/lib/new /new 2>&1`;
  expect(said(command, "FS=squashfs")).toBe("running\nfrom the image\ntouch: /new: Read-only file system\n");
});

test("ssh, deploy and test work there", () => {
  expect(board.brt("run", "DETACH=1")).toMatchObject({ status: 0, stderr: "" });
  onTestFinished(() => void board.brt("stop"));
  const ssh = (command) => board.brt("ssh", `CMD=${command}`).stdout;
  expect(ssh("id -un; cat /run/word")).toBe("root\none\n");
  writeFiles(board.home, { [UNIT]: unit("two"), "tests/word.sh": "systemctl is-active word\n" });
  const deployed = board.brt("deploy");
  expect([deployed.stderr, deployed.stdout.match(/Restarted .*/g)]).toEqual(["", ["Restarted word.service"]]);
  expect(ssh("sleep 1; cat /run/word")).toBe("two\n");
  writeFiles(board.home, { "overlay/etc/systemd/system-preset/10-mine.preset": "disable word.service\n" });
  expect(board.brt("deploy").status).toBe(0);
  expect(ssh("systemctl is-active word")).toBe("inactive\n");
  board.brt("stop");
  writeFiles(board.home, { "overlay/etc/systemd/system-preset/10-mine.preset": "" });
  expect(board.brt("test")).toMatchObject({ status: 0, stdout: expect.stringMatching(/word/) });
});

test("another terminal, no remount and an overlay boot too", async () => {
  board.build(`${OVERLAY}BR2_TARGET_GENERIC_GETTY_PORT="ttyAMA0"\n# BR2_TARGET_GENERIC_REMOUNT_ROOTFS_RW is not set`);
  const guest = board.boot();
  expect(await guest.logIn()).toBe(true);
  expect(await guest.must(`export SYSTEMD_COLORS=0; ${HEALTH}; grep -c ' / ext2 ro' /proc/mounts`)).toBe("running\n1");
  await guest.powerOff();
  board.build(`${OVERLAY}BR2_BRT_SQUASHFS_OVERLAY=y`);
  expect(said(`${HEALTH}; touch /new`)).toBe("running\n");
});

test("a second build from nothing gives the same bytes", () => {
  board.build();
  expect(board.brt("verify").stdout).toContain("The two builds are identical.");
  expect(readFileSync(`${board.output}/target/etc/machine-id`, "utf8")).toBe("");
});
