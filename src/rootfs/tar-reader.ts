import { isUtf8 } from "node:buffer";
import { resolve } from "node:path/posix";
import { Header } from "tar/header";
import { BrtError } from "../base/error.ts";
import { hashFile } from "../base/hash.ts";
import { closeSync, openSync, readSync, statSync } from "../base/unrecorded.ts";
import type { Attributes, Inode } from "./entry.ts";
import { showPath } from "./paths.ts";
import { TAR_BLOCK, XATTR_RECORD } from "./tar-writer.ts";
import { Tree } from "./tree.ts";

type Records = Map<string, Buffer>;

/** The tree that a pax archive of the folder `root` describes. The content of its files stays in `root`. */
export function readTarTree(archive: string, root: string): Tree {
  const tree = new Tree();
  const fd = openSync(archive, "r");
  const read = (at: number, length: number): Buffer => {
    const bytes = Buffer.alloc(length);
    readSync(fd, bytes, 0, length, at);
    return bytes;
  };
  try {
    let records: Records = new Map();
    for (let at = 0; ; ) {
      const block = read(at, TAR_BLOCK);
      const header = new Header(block);
      if (header.nullBlock) return tree;
      const size = Number(records.get("size")?.toString() ?? header.size ?? 0);
      if (header.type === "ExtendedHeader") records = parseRecords(read(at + TAR_BLOCK, size));
      else {
        // `Header` would cut a name at its first newline.
        const name = records.get("GNU.sparse.name") ?? records.get("path") ?? field(block, 0);
        const path = resolve("/", decodeName(name));
        const target = decodeName(records.get("linkpath") ?? field(block, 157));
        const node = header.type === "Link" ? tree.get(resolve("/", target)) : undefined;
        tree.set(path, node ?? nodeOf(header, attributesOf(header, records), target, root + path));
        records = new Map();
      }
      at += TAR_BLOCK * (1 + Math.ceil(size / TAR_BLOCK));
    }
  } finally {
    closeSync(fd);
  }
}

function field(block: Buffer, start: number): Buffer {
  const bytes = block.subarray(start, start + 100);
  return bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes;
}

function decodeName(name: Buffer): string {
  if (isUtf8(name)) return name.toString();
  throw new BrtError(`the name ${showPath(name.toString())} is not UTF-8`, { fix: "Rename the file." });
}

function parseRecords(body: Buffer): Records {
  const records: Records = new Map();
  for (let at = 0; at < body.length; ) {
    const [space, equals] = [body.indexOf(" ", at), body.indexOf("=", at)];
    const end = at + Number(body.toString("latin1", at, space));
    records.set(body.toString("utf8", space + 1, equals), body.subarray(equals + 1, end - 1));
    at = end;
  }
  return records;
}

function attributesOf(header: Header, records: Records): Attributes {
  const id = (key: "uid" | "gid"): number => Number(records.get(key)?.toString() ?? header[key] ?? 0);
  const xattrs = [...records]
    .filter(([key]) => key.startsWith(XATTR_RECORD))
    .map(([key, value]): [string, string] => [key.slice(XATTR_RECORD.length), value.toString("hex")]);
  const attributes = { mode: (header.mode ?? 0) & 0o7777, uid: id("uid"), gid: id("gid") };
  return xattrs.length > 0 ? { ...attributes, xattrs: Object.fromEntries(xattrs) } : attributes;
}

function nodeOf(header: Header, attributes: Attributes, target: string, file: string): Inode {
  const device = { ...attributes, major: header.devmaj ?? 0, minor: header.devmin ?? 0 };
  switch (header.type) {
    case "Directory":
      return { type: "folder", ...attributes };
    case "FIFO":
      return { type: "fifo", ...attributes };
    case "SymbolicLink":
      return { type: "link", ...attributes, mode: 0o777, target };
    case "CharacterDevice":
      return { type: "char", ...device };
    case "BlockDevice":
      return { type: "block", ...device };
    default:
      return { type: "file", ...attributes, size: statSync(file).size, hash: hashFile(file), content: { file } };
  }
}
