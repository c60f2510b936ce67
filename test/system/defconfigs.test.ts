import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { hashFile } from "../../src/base/hash.ts";
import { scratch } from "../support/scratch.ts";
import { ordinaryUser } from "../support/user.ts";
import { must, run } from "../toolchain/build.ts";
import { ROOT } from "../toolchain/support.ts";

test.for([
  ["arm", "arm", /Machine: +ARM\n[\s\S]*hard-float ABI/, "-l"],
  ["mips", "mips", /big endian[\s\S]*Machine: +MIPS/, "-b"],
  ["x86", "i386", /Machine: +Intel 80386/, "-l"],
])(
  "%s_defconfig gives an ordinary user sound images with a working BusyBox",
  ([name, qemu, header, byteOrder], { skip }) => {
    const user = ordinaryUser(skip);
    const tool = (program, ...args) => must(program, args, user);
    tool(`${ROOT}/brt`, "O=out", `${name}_defconfig`);
    tool(`${ROOT}/brt`, "O=out");
    const image = (format) => `out/images/rootfs.${format}`;

    tool("e2fsck", "-fn", image("ext2"));
    expect(tool("debugfs", "-R", "stat /bin/busybox", image("ext2"))).toMatch(
      /Mode: +04755[\s\S]*User: +0 +Group: +0 /,
    );
    expect(tool("unsquashfs", "-ll", image("squashfs"))).toMatch(/^-rwsr-xr-x root\/root .*\/bin\/busybox$/m);
    expect(tool("tar", "--numeric-owner", "-tvf", image("tar"))).toMatch(/^-rwsr-xr-x 0\/0 .*bin\/busybox$/m);
    const nodes = must("jffs2dump", [byteOrder, "-c", image("jffs2")], { ...user, maxBuffer: 2 ** 26 });
    expect(nodes).toMatch(/name busybox$/m);
    expect(nodes).not.toMatch(/Wrong/);

    tool("unsquashfs", "-d", "root", image("squashfs"));
    expect(tool("readelf", "-h", "root/bin/busybox")).toMatch(header);
    const emulate = (...args) => run(`qemu-${qemu}-static`, ["-L", "root", ...args], user).output;
    expect(emulate("root/bin/su", "--help")).toMatch(/Usage: su /);
    expect(emulate("root/bin/sh", "-c", "echo $((6 * 7))")).toBe("42\n");
    expect(emulate("root/bin/busybox").split("\n")[0]).toMatch(/^BusyBox v[\d.]+ (\(\) )?multi-call binary/);
    const applets = emulate("root/bin/busybox", "--list").split("\n");
    expect(applets).toEqual(expect.arrayContaining(["su", "login", "passwd", "getty", "init", "mdev"]));
  },
);

test("two users, paths, umasks, locales and job counts give the same images, with no cache", ({ skip }) => {
  const second = ordinaryUser(skip);
  const images = (user, output, umask, variables) => {
    const brt = `${ROOT}/brt O=${output}`;
    const libraries = "BR2_PACKAGE_ZLIB=y BR2_PACKAGE_EXPAT=y BR2_PACKAGE_CJSON=y";
    const script = `umask ${umask}; ${brt} arm_defconfig; ${brt} set ${libraries}; ${brt}`;
    must("sh", ["-ec", script], { ...user, env: { ...user.env, ...variables, BRT_NO_CACHE: "1" } });
    const folder = `${user.cwd}/${output}/images`;
    return Object.fromEntries(readdirSync(folder).map((name) => [name, hashFile(`${folder}/${name}`)]));
  };
  const first = images({ cwd: scratch() }, "a", "022", {});
  expect(Object.keys(first)).toEqual(["rootfs.ext2", "rootfs.jffs2", "rootfs.squashfs", "rootfs.tar"]);
  const other = { LC_ALL: "C.UTF-8", TZ: "Asia/Tokyo", BR2_JLEVEL: "2", CFLAGS: "-O0" };
  expect(images(second, "a/much/longer/path", "077", other)).toEqual(first);
});
