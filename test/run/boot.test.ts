import { readdirSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { hashFile } from "../../src/base/hash.ts";
import { Board } from "../support/board.ts";
import { checkOverlay } from "../support/overlay.ts";
import { checkSu, ROOT_PASSWORD, SU_CONFIG, SU_FILES } from "../support/su.ts";

const board = new Board("qemu_arm");
const images = () => readdirSync(`${board.output}/images`).map((name) => hashFile(`${board.output}/images/${name}`));

beforeAll(() => void board.build(`${SU_CONFIG}\nBR2_BRT_SQUASHFS_OVERLAY=y`, SU_FILES));
afterAll(() => board.remove());

test("ext2 boots to a login with su, Ctrl-C and job control, and the images stay as they are", async () => {
  const built = images();
  const guest = board.boot("FS=ext2");
  await checkSu(guest);
  expect(guest.all).toMatch(/Welcome to Buildroot\s+buildroot login: /);
  expect(guest.all.split("login: ")[0]).not.toMatch(/FAIL|can't /);
  guest.send("sh -c 'trap \"echo awak$((3))\" CONT; echo sleep$((1))ng; while sleep 1; do :; done'\n");
  await guest.until(/sleep1ng/);
  guest.send("\x1a");
  await guest.until(/Stopped.*\n# $/);
  guest.send("fg\n");
  // The shell names the job before it hands over the terminal.
  await guest.until(/^awak3$/m);
  guest.send("\x03");
  await guest.until(/# $/);
  expect(await guest.must("jobs")).toBe("");
  expect(await guest.powerOff()).toBe(0);
  expect(guest.all).toMatch(/Stopping network: OK\s+Stopping klogd: OK\s+Stopping syslogd: OK/);
  expect(images()).toEqual(built);
});

test("CMD runs after init, and gives back its own output and status", () => {
  const command = `printf '<%s>' "a  b" '$x' "it's" größe\necho oops >&2; printf '\\r\\n\\0'
    echo "$(id -u) $PWD $(hostname) $(grep -c ' / jffs2 rw' /proc/mounts)"; pidof syslogd >/dev/null && exit 42`;
  const stdout = "<a  b><$x><it's><größe>\r\n\x000 /root buildroot 1\n";
  expect(board.run(command, "FS=jffs2")).toEqual({ status: 42, stdout, stderr: "oops\n" });
});

test("a file written to the overlay is there after a reboot, and with KEEP in the next run", async () => {
  const guest = board.boot("KEEP=kept");
  await checkOverlay(guest, "ext4", ROOT_PASSWORD);
  expect(await guest.powerOff()).toBe(0);
  expect(board.run("cat /root/new", "KEEP=kept")).toEqual({ status: 0, stdout: "kept\n", stderr: "" });
});

test("a boot that fails shows the console, and one that hangs times out", () => {
  const panic = board.run("true", "APPEND=root=/dev/vdz");
  expect(panic).toEqual({
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(/during the boot[\s\S]*Unable to mount root/),
  });
  const hang = board.run("true", "APPEND=root=/dev/vdz rootwait", "TIMEOUT=3");
  expect(hang).toEqual({
    status: 124,
    stdout: "",
    stderr: expect.stringMatching(/the boot did not end within 3 seconds/),
  });
});
