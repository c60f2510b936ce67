// The image's programs and libraries as they were before they were stripped.
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { buildIdOf, headerOf, readElfHeader } from "../base/elf.ts";
import { lstat, move, removeTree, temporaryName } from "../base/files.ts";
import { createWriteStream, mkdirSync, readFileSync } from "../base/unrecorded.ts";
import type { Installed } from "../package/installed.ts";
import type { Layout } from "../project/layout.ts";
import type { Inode } from "../rootfs/entry.ts";
import type { ListedFile } from "../rootfs/inventory.ts";
import { tarStream } from "../rootfs/tar-writer.ts";
import { Tree } from "../rootfs/tree.ts";
import { EntryWriter } from "../view/entry-writer.ts";

/** In an archive, the folder that gdb takes as its sysroot. */
export const ARCHIVED_ROOT: string = "root";
const OF_ROOT = { uid: 0, gid: 0 } as const;

/** Lays out the packages' files in a folder that gdb can take as its sysroot, and gives that. The store has them also for a package from the cache. */
export function laySysroot(layout: Layout, installed: Installed): string {
  const folder = `${layout.path("debug")}/target`;
  new EntryWriter(installed.artifacts.blobs, layout).mirror(folder, installed.files("target"));
  return folder;
}

/**
 * Writes a sysroot of the image's ELF files, with a link to each by its build id, or else by the hash that it has in the
 * image. Gives how many have no debug information, of how many.
 */
export async function archiveSymbols(
  file: string,
  layout: Layout,
  installed: Installed,
  image: readonly ListedFile[],
): Promise<{ bare: number; all: number }> {
  const packaged = installed.files("target");
  const tree = new Tree();
  const add = (path: string, node: Inode): void => {
    tree.makeFolder(dirname(path), 0o755);
    tree.set(path, node);
  };
  const count = { bare: 0, all: 0 };
  for (const { path, type, origin, content } of image) {
    const at = `/${ARCHIVED_ROOT}${path}`;
    // gdb would follow an absolute link out of the sysroot.
    const target = content.startsWith("/") ? "../".repeat(path.split("/").length - 2) + content.slice(1) : content;
    if (type === "link" && /lib|\.so|^\/s?bin$/.test(path)) add(at, { type, target, mode: 0o777, ...OF_ROOT });
    const { entry, owner } = packaged.get(path.slice(1)) ?? {};
    const source =
      entry?.type === "file" && owner === origin ? installed.artifacts.blobs.path(entry.hash) : layout.target + path;
    const header = type === "file" && lstat(source)?.isFile() ? readElfHeader(source) : undefined;
    if (!header) continue;
    const bytes = readFileSync(source);
    add(at, { type: "file", mode: 0o755, size: bytes.length, hash: content, content: { file: source }, ...OF_ROOT });
    const id = buildIdOf(bytes, header);
    const [name, up] = id
      ? [`/.build-id/${id.slice(0, 2)}/${id.slice(2)}.debug`, "../.."]
      : [`/by-sha256/${content}`, ".."];
    add(name, { type: "link", target: up + at, mode: 0o777, ...OF_ROOT });
    count.all++;
    if (!hasDebugInformation(bytes)) count.bare++;
  }
  const temporary = temporaryName(file);
  mkdirSync(dirname(file), { recursive: true });
  try {
    await pipeline(tarStream(tree.manifest(), { time: 0, sparse: false }), createGzip(), createWriteStream(temporary));
    move(temporary, file);
  } finally {
    removeTree(temporary);
  }
  return count;
}

/** The table of the sections' names has these, each after the end of another. */
export function hasDebugInformation(bytes: Buffer): boolean {
  return (
    headerOf(bytes) !== undefined &&
    ["\0.debug_info\0", "\0.zdebug_info\0", ".rel.debug_info\0", ".rela.debug_info\0"].some((name) =>
      bytes.includes(name),
    )
  );
}
