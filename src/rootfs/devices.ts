import { dirname } from "node:path/posix";
import { BrtError } from "../base/error.ts";
import { nearest } from "../base/suggest.ts";
import { AccountFile } from "./accounts.ts";
import { CAPABILITY_XATTR, type CapabilityClause, encodeCapabilities } from "./capabilities.ts";
import type { DeviceLine } from "./device-table.ts";
import type { Inode } from "./entry.ts";
import { MAX_ID } from "./table.ts";
import type { Tree } from "./tree.ts";

interface Owner {
  readonly uid: number;
  readonly gid: number;
}

/** Carries out the lines of device tables in order. Names of owners are those of the image. */
export function applyDeviceLines(tree: Tree, lines: readonly DeviceLine[]): void {
  const passwd = new AccountFile(tree, "/etc/passwd");
  const group = new AccountFile(tree, "/etc/group");
  const capabilities = new Map<Inode, CapabilityClause[]>();
  for (const line of lines) {
    const node = tree.find(line.path);
    if (line.type === "F" && node?.type !== "file") continue;
    const owner = { uid: lookUp(line.user, passwd, line), gid: lookUp(line.group, group, line) };
    if (line.type === "d") makeFolder(tree, line, owner);
    else if (line.type === "r") changeAll(tree, line, owner);
    else if (line.type !== "f" && line.type !== "F") makeNodes(tree, line, owner);
    else if (node?.type === "file") {
      change(node, line, owner);
      if (line.capabilities.length > 0)
        capabilities.set(node, [...(capabilities.get(node) ?? []), ...line.capabilities]);
    } else {
      throw new BrtError(`the image has no regular file ${line.path}`, {
        place: line.place,
        fix: "Correct the path, or use the type F for a file that may be absent.",
      });
    }
  }
  for (const [node, clauses] of capabilities) node.xattrs = { [CAPABILITY_XATTR]: encodeCapabilities(clauses) };
}

function lookUp(name: string, file: AccountFile, { place }: DeviceLine): number {
  const id = /^\d+$/.test(name) ? Number(name) : file.id(name);
  if (id !== undefined && id <= MAX_ID) return id;
  const meant = nearest(name, file.names());
  throw new BrtError(`"${name}" is neither an id nor a name in the image's ${file.path}`, {
    place,
    fix: meant ? `Did you mean ${meant}?` : `Add it to a users table, or write a number from 0 to ${MAX_ID}.`,
  });
}

function change(node: Inode, line: DeviceLine, owner: Owner): void {
  Object.assign(node, owner);
  if (line.mode !== undefined && node.type !== "link") node.mode = line.mode;
}

function makeFolder(tree: Tree, line: DeviceLine, owner: Owner): void {
  const path = tree.resolve(line.path, line.place);
  const mode = line.mode ?? 0o755;
  // New parents get the mode too, but belong to root, and must not shut the folder's owner out.
  tree.makeFolder(dirname(path), owner.uid === 0 && owner.gid === 0 ? mode : mode | 0o111, line.place);
  change(tree.makeFolder(path, mode, line.place), line, owner);
}

function changeAll(tree: Tree, line: DeviceLine, owner: Owner): void {
  const top = tree.resolve(line.path, line.place, false);
  if (!tree.get(top)) {
    throw new BrtError(`the image has no folder ${line.path}`, {
      place: line.place,
      fix: "Correct the path, or create it with a line of type d.",
    });
  }
  for (const [path, node] of tree.walk(top)) if (node.type !== "link" || tree.find(path)) change(node, line, owner);
}

function makeNodes(tree: Tree, line: DeviceLine, owner: Owner): void {
  const { place, major } = line;
  const attributes = { mode: line.mode ?? 0, ...owner };
  for (let index = 0; index < Math.max(1, line.count); index++) {
    // As in makedevs, a range of one gets no number.
    const path = tree.resolve(line.count > 1 ? `${line.path}${line.start + index}` : line.path, place, false);
    if (tree.get(dirname(path))?.type !== "folder") {
      throw new BrtError(`the image has no folder ${dirname(path)} to hold ${path}`, {
        place,
        fix: "Create it first, with a line of type d.",
      });
    }
    if (tree.get(path)?.type === "folder") {
      throw new BrtError(`${path} is a folder in the image`, { place, fix: "Choose another path." });
    }
    const minor = line.minor + index * line.increment;
    if (line.type === "p") tree.set(path, { type: "fifo", ...attributes });
    else tree.set(path, { type: line.type === "c" ? "char" : "block", ...attributes, major, minor });
  }
}
