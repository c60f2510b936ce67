import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { inflateSync } from "node:zlib";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { inlineContent, TYPE_BITS } from "../../src/rootfs/entry.ts";
import { runFakerootScripts } from "../../src/rootfs/fakeroot.ts";
import { childPath } from "../../src/rootfs/paths.ts";
import { Tree } from "../../src/rootfs/tree.ts";
import { scratch, testTask } from "../support/scratch.ts";

/** Runs a host tool, which must succeed, and gives its output. */
export function tool(program, ...args) {
  const env = { PATH: unrecordedDisk.cleanPath(process.env.PATH), TZ: "UTC", LC_ALL: "C" };
  return execFileSync(program, args, { env, encoding: "utf8", maxBuffer: 1 << 28, stdio: ["ignore", "pipe", "pipe"] });
}

/** The manifest of what a shell command unpacks from the image `$1` into the folder `$2`, under fakeroot. */
export async function unpacked(image, command) {
  const [work, shell] = [scratch(), testTask()];
  const script = ["sh", "-ec", command, "sh", image, `${work}/target`];
  return runFakerootScripts(new Tree().manifest(), [script], work, {}, shell).catch(() => {
    throw new Error(shell.tail(20).join("\n"));
  });
}

/** A manifest from a filesystem's inodes, each `{ mode, uid, gid, data, device, xattrs, names }`. */
function fromInodes(inodeOf, rootInode) {
  const tree = new Tree();
  const nodes = new Map();
  const visit = (path, number) => {
    const { mode, uid, gid, data, device, xattrs, names = [] } = inodeOf(number);
    const type = Object.keys(TYPE_BITS).find((name) => TYPE_BITS[name] === (mode & 0o170000));
    const node = { type, mode: mode & 0o7777, uid, gid };
    if (xattrs) node.xattrs = xattrs;
    if (type === "file") Object.assign(node, inlineContent(data));
    if (type === "link") node.target = data.toString();
    if (type === "char" || type === "block") {
      Object.assign(node, { major: (device >> 8) & 0xfff, minor: (device & 0xff) | ((device >>> 20) << 8) });
    }
    if (!nodes.has(number)) nodes.set(number, node);
    tree.set(path, nodes.get(number));
    for (const [name, child] of names) visit(childPath(path, name), child);
  };
  visit("/", rootInode);
  return tree.manifest();
}

/** Reads through debugfs, by inode number. */
export function readExt2(image) {
  const work = scratch();
  const superblock = tool("dumpe2fs", "-h", image);
  const used = Number(/^Inode count: +(\d+)/m.exec(superblock)[1] - /^Free inodes: +(\d+)/m.exec(superblock)[1]);
  const numbers = [2, ...Array.from({ length: used - 10 }, (_, index) => 11 + index)];
  const run = (commands) => {
    fs.writeFileSync(`${work}/script`, commands.join("\n"));
    return tool("debugfs", "-f", `${work}/script`, image)
      .split(/^debugfs: .*\n/m)
      .slice(1);
  };
  const stats = new Map(run(numbers.map((n) => `stat <${n}>`)).map((text, index) => [numbers[index], text]));
  run(
    numbers
      .filter((n) => /Type: (regular|directory)|EXTENTS|BLOCKS/.test(stats.get(n)))
      .map((n) => `dump <${n}> ${work}/${n}`),
  );
  const types = {
    regular: "file",
    directory: "folder",
    symlink: "link",
    character: "char",
    block: "block",
    FIFO: "fifo",
  };
  const manifest = fromInodes((number) => {
    const text = stats.get(number);
    const [, kind, mode] = /Type: (\w+).*Mode: +(\d+)/.exec(text);
    const [, uid, gid] = /User: +(-?\d+) +Group: +(-?\d+)/.exec(text);
    const [, major, minor] = /number: (\d+):(\d+)/.exec(text) ?? [];
    const fast = /Fast link dest: "(.*)"\n$/s.exec(text)?.[1];
    const data = fast ? Buffer.from(fast) : major || kind === "FIFO" ? undefined : fs.readFileSync(`${work}/${number}`);
    const xattrs = Array.from(text.matchAll(/^ {2}((?:user|trusted|security)\..*?) \(\d+\)/gm), ([, name]) => {
      run([`ea_get -f ${work}/xattr <${number}> "${name}"`]);
      return [name, fs.readFileSync(`${work}/xattr`, "hex")];
    });
    const names = [];
    for (let at = 0; kind === "directory" && at < data.length; at += data.readUInt16LE(at + 4)) {
      const [child, name] = [data.readUInt32LE(at), data.toString("utf8", at + 8, at + 8 + data[at + 6])];
      if (child !== 0 && ![".", "..", "lost+found"].includes(name)) names.push([name, child]);
    }
    return {
      mode: TYPE_BITS[types[kind]] | Number.parseInt(mode, 8),
      uid: uid >>> 0,
      gid: gid >>> 0,
      data,
      device: (minor & 0xff) | (major << 8) | ((minor >> 8) << 20),
      xattrs: xattrs.length > 0 ? Object.fromEntries(xattrs) : undefined,
      names,
    };
  }, 2);
  return manifest;
}

function inodeTable() {
  const inodes = new Map();
  return (number) => inodes.get(number) ?? inodes.set(number, { names: [], pieces: [] }).get(number);
}

function withData(inode) {
  const data = Buffer.alloc(inode.size ?? 0);
  for (const [offset, piece] of inode.pieces) piece.copy(data, offset);
  return { data, ...inode };
}

/** jffs2reader leaves entries out, so this follows `linux/jffs2.h`. The system tests ask the kernel. */
export function readJffs2(image) {
  const bytes = fs.readFileSync(image);
  const order = bytes.readUInt16LE(0) === 0x1985 ? "LE" : "BE";
  const inodeOf = inodeTable();
  const xattrs = new Map();
  inodeOf(1).mode = 0o40755;
  Object.assign(inodeOf(1), { uid: 0, gid: 0 });
  for (let at = 0; at < bytes.length; ) {
    const u16 = (offset) => bytes[`readUInt16${order}`](at + offset);
    const u32 = (offset) => bytes[`readUInt32${order}`](at + offset);
    if (u16(0) !== 0x1985) {
      at += 4;
      continue;
    }
    const node = bytes.subarray(at, at + u32(4));
    if (u16(2) === 0xe001) inodeOf(u32(12)).names.push([node.toString("utf8", 40, 40 + node[28]), u32(20)]);
    if (u16(2) === 0xe002) {
      const inode = Object.assign(inodeOf(u32(12)), { mode: u32(20), uid: u16(24), gid: u16(26), size: u32(28) });
      const stored = node.subarray(68);
      const unpack = { 0: () => stored, 2: () => rtime(stored, u32(52)), 6: () => inflateSync(stored) };
      inode.pieces.push([u32(44), unpack[node[56]]()]);
      if (stored.length === 2) inode.device = u16(68);
    }
    if (u16(2) === 0xe008) {
      const name = { 1: "user.", 2: "security.", 5: "trusted." }[node[20]] + node.toString("utf8", 32, 32 + node[21]);
      xattrs.set(u32(12), { [name]: node.toString("hex", 33 + node[21], 33 + node[21] + u16(22)) });
    }
    if (u16(2) === 0xe009) inodeOf(u32(12)).xattrs = { ...inodeOf(u32(12)).xattrs, ...xattrs.get(u32(16)) };
    at += 4 * Math.ceil(node.length / 4);
  }
  return fromInodes((number) => withData(inodeOf(number)), 1);
}

/** JFFS2's own compressor: each byte is followed by how many to repeat from after that byte's last place. */
function rtime(stored, size) {
  const out = Buffer.alloc(size);
  const positions = new Array(256).fill(0);
  for (let [from, to] = [0, 0]; to < size; from += 2) {
    let back = positions[stored[from]];
    out[to++] = stored[from];
    positions[stored[from]] = to;
    for (let repeat = stored[from + 1]; repeat > 0; repeat--) out[to++] = out[back++];
  }
  return out;
}

/** mtd-utils has no reader, so this follows `ubifs-media.h`, for an image with no compression. */
export function readUbifs(image) {
  const bytes = fs.readFileSync(image);
  const inodeOf = inodeTable();
  const xattrs = [];
  for (let at = 0; at < bytes.length; ) {
    if (bytes.readUInt32LE(at) !== 0x06101831) {
      at += 8;
      continue;
    }
    const node = bytes.subarray(at, at + bytes.readUInt32LE(at + 16));
    const u32 = (offset) => node.readUInt32LE(offset);
    const entry = () => [node.toString("utf8", 56, 56 + node.readUInt16LE(50)), u32(40)];
    if (node[20] === 0 && node.length >= 160) {
      const inode = Object.assign(inodeOf(u32(24)), { size: u32(48), uid: u32(96), gid: u32(100), mode: u32(104) });
      inode.pieces.push([0, node.subarray(160)]);
      if (node.length >= 164) inode.device = u32(160);
    }
    if (node[20] === 1) inodeOf(u32(24)).pieces.push([(u32(28) & 0x1fffffff) * 4096, node.subarray(48)]);
    if (node[20] === 2) inodeOf(u32(24)).names.push(entry());
    if (node[20] === 3) xattrs.push([inodeOf(u32(24)), ...entry()]);
    at += 8 * Math.ceil(node.length / 8);
  }
  for (const [inode, name, value] of xattrs) {
    inode.xattrs = { ...inode.xattrs, [name]: withData(inodeOf(value)).data.toString("hex") };
  }
  return fromInodes((number) => withData(inodeOf(number)), 1);
}
