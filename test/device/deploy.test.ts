import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { describe, expect, test } from "vitest";
import { refuseUnwritable } from "../../src/device/deploy/fitness.ts";
import { consequencesOf } from "../../src/device/deploy/services.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { Chroot, canChroot } from "./chroot.ts";
import { deployTo, file, manifestFrom, runDeployModel } from "./deploy-model.ts";

const manifestOf = (files) =>
  manifestFrom(
    new Map(
      Object.entries(files).map(([path, given]) => [
        path,
        given.type ? given : file(given, String(given).startsWith("#!") ? 0o755 : 0o644),
      ]),
    ),
  );
const link = (target) => ({ type: "link", mode: 0o777, uid: 0, gid: 0, target });

describe.runIf(canChroot)("a deploy", () => {
  test("makes the device's tree equal to the image's, after 200 random changes with cut connections among them", async () => {
    expect((await runDeployModel(Number(process.env.BRT_TEST_SEED ?? 2026), 200)).cuts).toBeGreaterThan(20);
  });

  test("knows the files of an earlier build at the first contact, and leaves what the device made", async () => {
    const device = new Chroot({ "etc/old": "1", "etc/changed": "1", "etc/keys/own": "key", "etc/gone/own": "x" });
    const past = new Map([
      ["/etc/gone", ["folder "]],
      ...["old", "changed"].map((name) => [`/etc/${name}`, [`file ${file("1").hash}`]]),
    ]);
    await deployTo(device, manifestOf({ "/etc/changed": "2", "/etc/keys": link("/run/keys") }), { past });
    expect(["old", "changed", "keys/own", "gone/own"].map((name) => device.read(`/etc/${name}`))).toEqual([
      undefined,
      "2",
      "key",
      "x",
    ]);
  });

  test("leaves what the device has put into an empty file of its image", async () => {
    const device = new Chroot();
    writeFiles(device.root, { "machine-id": "1234" });
    for (const word of ["1", "2"]) await deployTo(device, manifestOf({ "/machine-id": "", "/a": word }));
    expect([device.read("/machine-id"), device.read("/a")]).toEqual(["1234", "2"]);
  });

  test("asks before it overwrites or deletes what was edited there", async () => {
    const device = new Chroot();
    await deployTo(device, manifestOf({ "/a": "1", "/b": "1", "/c": "1", "/d/e": "1", "/same": "1" }));
    writeFiles(device.root, { a: "mine", b: "mine", "d/mine": "", same: "mine" });
    const [next, asked] = [manifestOf({ "/a": "2", "/c": "2", "/d": "2", "/same": "1" }), []];
    expect(await deployTo(device, next, { isListing: true })).toContain(
      "replace /a (edited on the device)\nremove /b (edited on the device)\nreplace /c\n",
    );
    await deployTo(device, next, { overwrites: async (edited) => void asked.push(...edited) });
    expect([asked, ...["/a", "/b", "/c", "/d/mine"].map((path) => device.read(path))]).toEqual([
      ["/a", "/b", "/d", "/d/mine"],
      "mine",
      "mine",
      "2",
      "",
    ]);
    expect(await deployTo(device, next, { overwrites: async () => false })).toContain("keeps its own /a, /b");
    await deployTo(device, next, { isThorough: true, overwrites: async () => true });
    expect(["/a", "/d", "/same"].map((path) => device.read(path))).toEqual(["2", "2", "1"]);
  });

  test("replaces a file by rename, so that a program which has it open keeps the old one", async () => {
    const device = new Chroot();
    await deployTo(device, manifestOf({ "/a": "1" }));
    const open = fs.openSync(`${device.root}/a`, "r");
    await deployTo(device, manifestOf({ "/a": "2" }));
    expect([fs.readFileSync(open, "utf8"), device.read("/a")]).toEqual(["1", "2"]);
  });

  test("starts, restarts and stops services, and tells of one that fails", async () => {
    const device = new Chroot();
    const script =
      "#!/bin/sh\n: restart\nNAME=app\necho $1 $(cat /opt/$NAME) >>/tmp/calls\n[ $(cat /opt/app) != bad ]\n";
    const withApp = (text) => manifestOf({ "/etc/init.d/S50app": script, "/opt/app": text, "/other": text });
    await deployTo(device, withApp("1"));
    await deployTo(device, withApp("2"));
    expect(await deployTo(device, withApp("bad"))).toMatch(/restart \/etc\/init.d\/S50app$/);
    await deployTo(device, withApp("bad"));
    await deployTo(device, manifestOf({ "/other": "" }));
    expect(device.read("/tmp/calls")).toBe("start 1\nrestart 2\nrestart bad\nrestart bad\nstop bad\n");
  });

  test("says what needs a reboot or a new image, and writes nothing below another mount", async () => {
    const device = new Chroot({
      "proc/mounts": "/dev/root / ext4 rw 0 0\n/dev/sda2 /data ext4 rw 0 0\nx /etc overlay rw 0 0\n",
    });
    const deployed = (text) =>
      deployTo(device, manifestOf({ "/data/a": text, "/etc/fstab": text }), {
        root: { bootFiles: new Map([["zImage", text]]) },
      });
    await deployed("1");
    expect(await deployed("2")).toMatch(
      /a reboot .*: \/etc\/fstab\n.*a new image .*: \/data\/a \(under the mount \/data\), images\/zImage$/,
    );
    expect([device.read("/data/a"), device.read("/etc/fstab")]).toEqual([undefined, "2"]);
  });

  test("refuses another board and a read-only root before it writes", async () => {
    const device = new Chroot();
    const folder = scratch({ "a.c": "int main(void) { return 0; }" });
    execFileSync("arm-linux-gnueabihf-gcc", ["a.c"], { cwd: folder });
    await expect(deployTo(device, manifestOf({ "/bin/sh": fs.readFileSync(`${folder}/a.out`) }))).rejects.toThrow(
      /another board: .* for 32-bit little-endian ARM/,
    );
    writeFiles(device.root, { "proc/device-tree/compatible": "acme,one\0acme,soc\0" });
    const root = { deviceTrees: () => [Buffer.from("acme,two\0acme,soc\0")] };
    await expect(deployTo(device, manifestOf({ "/a": "1" }), { root })).rejects.toThrow("is a acme,one");
    expect(device.lines()).toEqual([]);
    await deployTo(device, manifestOf({ "/a": "1" }));
    await expect(deployTo(device, manifestOf({ "/a": "2" }), { board: "other" })).rejects.toThrow(
      'as the board "test"',
    );
    writeFiles(device.root, { "proc/mounts": "/dev/root / squashfs ro 0 0\n" });
    await expect(deployTo(device, manifestOf({ "/a": "2" }))).rejects.toThrow("read-only");
    expect(device.read("/a")).toBe("1");
  });
});

test("a disk is too full if the new files do not fit beside the old", () => {
  const overview = { uid: "0", mounts: [], freeBytes: 1024 * 1024 };
  expect(refuseUnwritable("it", overview, [900_000])).toBeUndefined();
  expect(() => refuseUnwritable("it", overview, [900_000, 200_000])).toThrow("it has 1.0 MiB free");
});

test("a service restarts for its program, its libraries and its files, and for no others", () => {
  const folder = scratch({ "a.c": "int f(void); int main(void) { return f(); }", "f.c": "int f(void) { return 0; }" });
  execFileSync("sh", ["-c", "cc -shared -Wl,-soname,libf.so.1 -o libf.so f.c && cc a.c -L. -lf"], { cwd: folder });
  const manifest = manifestOf({
    "/etc/init.d/S10web": '#!/bin/sh\nDAEMON="httpd"\ncase $1 in restart) /usr/sbin/$DAEMON -h /srv/www/html;; esac\n',
    "/etc/init.d/S20other": "#!/bin/sh\n/usr/bin/other\n",
    "/etc/inittab": "::respawn:/usr/bin/kiosk\n",
    "/usr/bin/kiosk": "",
    "/usr/sbin/httpd": fs.readFileSync(`${folder}/a.out`),
    "/usr/lib/libf.so.1": link("libf.so.1.0"),
    "/usr/lib/libf.so.1.0": fs.readFileSync(`${folder}/libf.so`),
  });
  const originOf = (path) => (/other|data/.test(path) ? "other" : "(overlay)");
  const restarted = (path) => {
    const { restarts, respawns } = consequencesOf(manifest, originOf, [path]);
    return [...restarts.map(([script]) => script.slice(15)), ...respawns].join();
  };
  const expected = {
    "/usr/sbin/httpd": "web",
    "/usr/lib/libf.so.1.0": "web",
    "/srv/www/html/index": "web",
    "/etc/web/conf": "web",
    "/usr/share/data": "other",
    "/usr/bin/kiosk": "/usr/bin/kiosk",
    "/usr/lib/libg.so": "",
    "/etc/motd": "",
  };
  expect(Object.fromEntries(Object.keys(expected).map((path) => [path, restarted(path)]))).toEqual(expected);
});
