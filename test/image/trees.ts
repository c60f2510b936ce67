import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { resolve } from "node:path";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { enabledImages } from "../../src/image/index.ts";
import { Tree } from "../../src/rootfs/tree.ts";
import { ACCOUNTS, manifestOf, settingsFrom } from "../rootfs/support.ts";
import { scratch, testTask, writeFiles } from "../support/scratch.ts";

export const SPARSE_BYTES = 12 * 1024 * 1024;

const NAMES = [
  "two words",
  " padded ",
  `it's "quoted"`,
  "$HOME`id`;*",
  "back\\slash\\n",
  "-rf",
  "#hash",
  "<2>",
  "new\nline",
  "return\rtab\t",
  "größe-日本語-🙂",
  "n".repeat(250),
];

/** Bytes that do not compress. */
export function noise(bytes, seed = "") {
  return createHash("shake256", { outputLength: bytes }).update(seed).digest();
}

/** A small tree such as every build has. */
export function plainTree() {
  const root = scratch({ ...ACCOUNTS, "bin/busybox": noise(40_000), "etc/motd": "hello\n".repeat(3000) });
  fs.symlinkSync("busybox", `${root}/bin/su`);
  const devices = "/bin/busybox f 4755 0 0\n/dev d 755 0 0\n/dev/console c 622 0 0 5 1\n/tmp d 1777 0 0";
  return manifestOf(root, { devices });
}

/** All that is hard to get into an image, but for the kinds named in `without`. */
export function awkwardTree(without = []) {
  const has = (kind) => !without.includes(kind);
  const deep = `deep/${"d".repeat(120)}/${"e".repeat(120)}/${"f".repeat(120)}`;
  const root = scratch({ ...ACCOUNTS, init: "#!/bin/sh\n", "bin/busybox": noise(300_000), "bin/ping": "p", empty: "" });
  writeFiles(root, { [deep]: "deep", "etc/closed": "secret", "ro/file": "x", "home/big/file": "mine" });
  for (const name of NAMES) {
    writeFiles(root, { [`files/${name}`]: name, [`folders/${name}/in`]: `in ${name}`, [name]: `top ${name}` });
    for (const folder of ["links", "hard"]) fs.mkdirSync(`${root}/${folder}`, { recursive: true });
    fs.symlinkSync(`/${name}`, `${root}/links/${name}`);
    fs.linkSync(`${root}/files/${name}`, `${root}/hard/${name}`);
  }
  // Enough links to outgrow a folder's first blocks.
  for (let n = 0; n < 150; n++) fs.linkSync(`${root}/bin/ping`, `${root}/bin/applet-with-a-name-${n}`);
  if (has("long links")) fs.symlinkSync("long/".repeat(300), `${root}/far`);
  const sparse = fs.openSync(`${root}/sparse`, "w");
  fs.writeSync(sparse, "island", 5_000_000);
  fs.ftruncateSync(sparse, SPARSE_BYTES);
  fs.closeSync(sparse);
  fs.chmodSync(`${root}/etc/closed`, 0);
  fs.chmodSync(`${root}/ro`, 0o555);

  const devices = `
    /bin/busybox f 4755 0 0
    /bin/ping f 2750 33 10
    ${has("xattrs") ? "|xattr cap_net_raw,cap_dac_override,cap_fowner+ep" : ""}
    /folders r -1 33 33
    /links r -1 33 33
    /home/big r -1 ${has("large ids") ? "4000000000 70000" : "60000 200"}
    /tmp d 1777 0 0
    /dev d 755 0 0
    /dev/console c 622 0 0 5 1
    /dev/sda b 640 0 10 8 0 0 1 3
    /dev/pipe p 600 33 33
    ${has("large devices") ? "/dev/wide c 600 0 0 511 70000\n/dev/nvme b 600 0 0 259 300" : ""}`;
  const tree = Tree.of(manifestOf(root, { devices }));
  // What only a post-fakeroot script can make.
  if (has("odd nodes")) tree.set("/dev/odd \nnode", { type: "char", mode: 0o600, uid: 0, gid: 0, major: 1, minor: 3 });
  if (has("xattrs")) tree.get("/home/big").xattrs = { "user.a b": "000aff", "trusted.t": "31" };
  return tree.manifest();
}

/** Settings for one format, from its options' names without their prefix. */
export function formatSettings(format, options = {}, more = {}) {
  const prefix = `BR2_TARGET_ROOTFS_${format.toUpperCase()}`;
  const own = Object.entries(options).map(([name, value]) => [`${prefix}_${name}`, value]);
  return settingsFrom({ [prefix]: "y", ...Object.fromEntries(own), ...more });
}

/** Writes one format into a new folder, and gives the image's path. */
export async function writeImage(format, manifest, options = {}, more = {}, shell = testTask()) {
  const [job] = imagesOf(formatSettings(format, options, more));
  const folder = `${scratch()}/it's an $image`;
  try {
    await job.write(manifest, folder, shell);
  } catch (error) {
    if ("command" in error) error.message += `\n${shell.tail(20).join("\n")}`;
    else error.message += `\n${error.details?.join("\n")}`;
    throw error;
  }
  return `${folder}/rootfs.${format}`;
}

/** What two manifests must agree on, by path. */
export function comparable(manifest, ignored = []) {
  const kept = ([key]) => !["path", "content", ...ignored].includes(key);
  return Object.fromEntries(
    manifest.entries.map((entry) => [entry.path, Object.fromEntries(Object.entries(entry).filter(kept))]),
  );
}

/** The enabled formats, with the files that options name taken from the current folder. */
export const imagesOf = (settings) => enabledImages(settings, { disk: unrecordedDisk, locate: resolve });
