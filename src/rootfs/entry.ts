import { createHash } from "node:crypto";
import { sha256 } from "../base/hash.ts";

export interface Attributes {
  /** Permissions, with the setuid, setgid and sticky bits. */
  mode: number;
  uid: number;
  gid: number;
  /** Extended attributes, with their values in hex. */
  xattrs?: Readonly<Record<string, string>>;
}

export interface FileNode extends Attributes {
  readonly type: "file";
  readonly size: number;
  /** SHA-256 of the content. */
  readonly hash: string;
  /** A file of the host, or the bytes themselves. */
  readonly content: { readonly file: string } | { readonly base64: string };
}

export interface LinkNode extends Attributes {
  readonly type: "link";
  readonly target: string;
}

export interface DeviceNode extends Attributes {
  readonly type: "char" | "block";
  readonly major: number;
  readonly minor: number;
}

export interface PlainNode extends Attributes {
  readonly type: "folder" | "fifo";
}

export type Inode = FileNode | LinkNode | DeviceNode | PlainNode;

export type Entry = Readonly<Inode> & {
  /** Absolute in the image. */
  readonly path: string;
  /** The first path of a file that has several: this one is a hard link to it. */
  readonly sameAs?: string;
};

export type FileEntry = Entry & { readonly type: "file" };

/** A root filesystem as plain data. It starts with `/`; each folder is followed by all below it, names in order. */
export interface Manifest {
  readonly entries: readonly Entry[];
}

/** The type bits of `st_mode`. */
export const TYPE_BITS: Readonly<Record<Inode["type"], number>> = {
  fifo: 0o010000,
  char: 0o020000,
  folder: 0o040000,
  block: 0o060000,
  file: 0o100000,
  link: 0o120000,
};

export function isDevice<T extends Readonly<Inode>>(node: T): node is T & DeviceNode {
  return node.type === "char" || node.type === "block";
}

export function inlineContent(bytes: Buffer): Pick<FileNode, "size" | "hash" | "content"> {
  return { size: bytes.length, hash: sha256(bytes), content: { base64: bytes.toString("base64") } };
}

/** An entry's extended attributes, in the order of their names. */
export function xattrsOf(node: Readonly<Attributes>): [name: string, value: Buffer][] {
  const { xattrs = {} } = node;
  return Object.keys(xattrs)
    .sort()
    .map((name): [string, Buffer] => [name, Buffer.from(xattrs[name] ?? "", "hex")]);
}

export function countInodes(manifest: Manifest): number {
  return manifest.entries.filter(({ sameAs }) => sameAs === undefined).length;
}

/** How many names each hard-linked file has, by its first path. */
export function linkCounts(manifest: Manifest): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { sameAs } of manifest.entries) if (sameAs) counts.set(sameAs, (counts.get(sameAs) ?? 1) + 1);
  return counts;
}

/** Equal for two manifests that give the same images, wherever their files lie on the host. */
export function manifestHash(manifest: Manifest): string {
  const hash = createHash("sha256");
  for (const entry of manifest.entries) {
    const { path, type, mode, uid, gid, sameAs } = entry;
    hash.update(JSON.stringify([path, type, mode, uid, gid, sameAs, substanceOf(entry), xattrsOf(entry)]));
  }
  return hash.digest("hex");
}

/** A file's hash, a link's target or a device's numbers. */
export function substanceOf(entry: Entry): string {
  if (entry.type === "file") return entry.hash;
  if (entry.type === "link") return entry.target;
  return isDevice(entry) ? `${entry.major}:${entry.minor}` : "";
}
