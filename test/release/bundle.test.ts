import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { expect, test } from "vitest";
import { Checkout } from "../buildroot/checkout.ts";
import { Rig } from "../engine/rig.ts";
import { scratch } from "../support/scratch.ts";
import { makeKey, tool } from "./support.ts";

const conf = (more = "", type = "raw") => `[system]
compatible=Acme\\s"board" $HOME
bootloader=noop
[keyring]
path=keyring.pem
[slot.rootfs.0]
device=/dev/a
type=${type}
bootname=A
[slot.rootfs.1]
device=/dev/b
type=${type}
bootname=B
${more}`;

/** Blocks that do not compress, and differ from each other. */
const noise = (count, changed = -1) =>
  Buffer.concat(
    Array.from({ length: count }, (_, at) =>
      createHash("shake256", { outputLength: 4096 })
        .update(`${at}${at === changed}`)
        .digest(),
    ),
  );

/** A project with a system.conf of its own, whose post-image script brings the slot's image. */
async function product(text = conf()) {
  const rig = new Rig().set({ BR2_ROOTFS_OVERLAY: "overlay", BR2_ROOTFS_POST_IMAGE_SCRIPT: "post.sh" });
  rig.write({
    "overlay/etc/rauc/system.conf": text,
    "post.sh": "#!/bin/sh\ncp slot $BINARIES_DIR/rootfs.img\n",
    slot: noise(200),
  });
  await rig.build("keys");
  fs.copyFileSync(`${rig.home}/keys/development.cert.pem`, `${rig.home}/overlay/etc/rauc/keyring.pem`);
  return rig;
}

const NAME = "output/bundles/Acme_board_HOME";
const info = (folder, bundle, keyring) =>
  JSON.parse(tool(folder, "rauc", "info", `--keyring=${keyring}`, "--output-format=json", bundle));

test("a bundle has what the image's own system.conf asks for, and RAUC takes its signature", async () => {
  const rig = await product();
  const made = await rig.build("bundle", "VERSION=1");
  expect(made.errors).toContain("the bundle is signed with a development key");
  const { compatible, version, images } = info(rig.home, `${NAME}-1.raucb`, "keys/development.cert.pem");
  expect([compatible, version]).toEqual(['Acme "board" $HOME', "1"]);
  expect(images).toMatchObject([{ rootfs: { size: 200 * 4096, adaptive: ["block-hash-index"] } }]);
  expect(JSON.parse(fs.readFileSync(`${rig.home}/${NAME}-1.cdx.json`, "utf8")).bomFormat).toBe("CycloneDX");
  rig.write({ slot: noise(200, 50) });
  const share = /needs about .*, ([\d.]+)% of the bundle/.exec(
    (await rig.build("bundle", "VERSION=2", `FROM=${NAME}-1.raucb`)).text,
  )[1];
  expect([share > 2, share < 6]).toEqual([true, true]);
  expect(fs.existsSync(`${rig.home}/${NAME}-1.raucb`)).toBe(true);
});

test("a release is signed on another machine, and no file keeps the key", async () => {
  const [rig, safe] = [await product(), scratch()];
  for (const name of ["release", "other"]) makeKey(safe, name);
  fs.copyFileSync(`${safe}/release.crt`, `${rig.home}/overlay/etc/rauc/keyring.pem`);
  expect((await rig.run("bundle")).errors).toContain("so the bundle needs KEY");
  await rig.build("bundle", "UNSIGNED=1");
  fs.cpSync(`${rig.home}/${NAME}.unsigned`, `${safe}/kit`, { recursive: true });
  const sign = (...words) => tool(safe, process.execPath, `${import.meta.dirname}/../../brt`, "sign", "kit", ...words);
  expect(() => sign("KEY=other.key")).toThrow("rauc could not sign");
  expect(() => sign("KEY=other.key", "CERT=other.crt")).toThrow("rauc could not sign");
  expect(() => sign("KEY=pkcs11:token=a;pin-value=1234")).toThrow("KEY holds a PIN");
  sign("KEY=release.key");
  expect(info(safe, "Acme_board_HOME.raucb", "release.crt").compatible).toContain("Acme");
  expect(fs.readdirSync(safe).filter((name) => /^\.|output/.test(name))).toEqual([]);
  await rig.build("bundle", `KEY=${safe}/release.key`);
  const secret = fs.readFileSync(`${safe}/release.key`, "utf8").split("\n")[10];
  expect(tool(rig.top, "sh", "-c", 'grep -rlF -e "$0" . || :', secret)).toBe("");
  fs.truncateSync(`${safe}/kit/rootfs.img`, 8192);
  expect(() => sign("KEY=release.key")).toThrow("rootfs.img is missing or damaged");
  rig.write({ slot: noise(200, 1) });
  expect((await rig.run("bundle", `KEY=${safe}/release.key`)).errors).toContain("another release of the same version");
  fs.writeFileSync(
    `${safe}/kit/kit.json`,
    fs.readFileSync(`${safe}/kit/kit.json`, "utf8").replace("rootfs.img", "../release.key"),
  );
  expect(() => sign("KEY=release.key")).toThrow("not a plain one");
});

test.each([
  [
    conf("[slot.boot.0]\ndevice=/dev/c\n[slot.boot.1]\ndevice=/dev/d\n"),
    [],
    /system.conf:14\n.*slots of boot[\s\S]*IMAGES=/,
  ],
  [conf("device /dev/c\n"), [], /system.conf:14\nRAUC could not read/],
  [
    conf().replace("bootloader", "bundle-formats=plain\nbootloader"),
    [],
    /overlay\/etc\/rauc\/system.conf:3\nit refuses the verity format/,
  ],
  [conf(), ["IMAGES=rootf=rootfs.img"], /Did you mean rootfs/],
  [conf(), ["FROM=post.sh"], /post.sh is no bundle/],
])("a fault in what describes the bundle is named (%#)", async (text, words, message) => {
  expect((await (await product(text)).run("bundle", ...words)).errors).toMatch(message);
});

test("the bundle that FROM names is not replaced, and one for another board is told of", async () => {
  const rig = await product();
  await rig.build("bundle", "VERSION=1");
  rig.write({ slot: noise(200, 1) });
  expect((await rig.run("bundle", "VERSION=1", `FROM=${NAME}-1.raucb`)).errors).toContain(
    "another release of the same version",
  );
  await rig.build("bundle", "VERSION=1");
  rig.write({ "overlay/etc/rauc/system.conf": conf().replace("Acme", "Other") });
  const { text, errors } = await rig.build("bundle", `FROM=${NAME}-1.raucb`);
  expect([text.includes("needs about"), errors]).toEqual([false, expect.stringContaining('only bundles for "Acme')]);
});

test("the signature is checked by the rules of the image's keyring", async () => {
  const rig = await product(conf().replace("path=", "check-purpose=codesign\npath="));
  expect((await rig.run("bundle")).errors).toContain("could not sign");
  makeKey(
    rig.home,
    "code",
    "rsa:2048",
    "-addext",
    "extendedKeyUsage=codeSigning",
    "-addext",
    "keyUsage=digitalSignature,keyCertSign",
  );
  fs.copyFileSync(`${rig.home}/code.crt`, `${rig.home}/overlay/etc/rauc/keyring.pem`);
  expect((await rig.build("bundle", "KEY=code.key")).text).toContain("Wrote");
});

test("keys replaces no key, and git would ignore the one that it makes", async () => {
  const rig = await product();
  const key = `${rig.home}/keys/development.key.pem`;
  const before = fs.readFileSync(key, "utf8");
  expect((await rig.build("keys")).text).toContain("as before");
  expect([fs.readFileSync(key, "utf8"), fs.statSync(key).mode & 0o777]).toEqual([before, 0o600]);
  tool(rig.home, "git", "init", "-q");
  expect(tool(rig.home, "git", "status", "--porcelain", "-uall", "keys")).toBe("?? keys/.gitignore\n");
});

test("bundle and audit work in a Buildroot checkout, and a rule there keeps its name", () => {
  const [checkout, safe] = [new Checkout(), scratch()];
  makeKey(safe, "release");
  checkout.write({
    "board/overlay/etc/rauc/system.conf": conf("", "ext4"),
    "board/overlay/etc/rauc/keyring.pem": fs.readFileSync(`${safe}/release.crt`),
    "board/overlay/etc/noise": noise(4),
    "board/overlay/etc/oops": fs.readFileSync(`${safe}/release.key`),
  });
  checkout.brt("tiny_defconfig", "all");
  expect(checkout.brt("bundle", `KEY=${safe}/release.key`, "VERSION=3").built).toEqual([]);
  expect(info(checkout.path, `${NAME}-3.raucb`, `${safe}/release.crt`).images).toMatchObject([
    { rootfs: { filename: "rootfs.tar" } },
  ]);
  expect(checkout.run("audit")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^private-key +\/etc\/oops /m),
  });
  checkout.write({ "local.mk": "bundle audit:\n\t@echo own $@\n" });
  expect(checkout.brt("bundle", "audit").stdout).toMatch(/own bundle\n.*own audit/s);
});
