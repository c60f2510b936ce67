import { posix } from "node:path";
import { rewriteRunPath } from "../base/elf.ts";
import { isInside } from "../base/files.ts";
import { escapeRegExp } from "../base/portable.ts";
import type { Layout } from "../project/layout.ts";
import type { FileEntry } from "../store/artifact.ts";

const VIEW_MARK: string = "/@BRT_VIEW@";
const BUILD_MARK: string = "/@BRT_BUILD@";

/** Follows the zero that ends a C string, and keeps room for the output folder's path in that string to grow. */
const ROOM_MARK: string = "@BRT_ROOM@";
const BASE_MARK: string = "/@BRT_BASE@";

/** Where a file was made. */
export interface ViewPaths {
  readonly layout: Layout;
  readonly view: string;
  /** `STAGING_DIR` in that view. */
  readonly sysroot: string;
  /** The build folders that the package could see. */
  readonly buildDirs: readonly string[];
  /** The user's trees and brt's own. Their paths cannot be taken out, so a file that names one is told of. */
  readonly trees?: readonly string[];
  /** A checkout's libtool leaves `build/` in the run paths of the target's programs, until finalizing takes it out. */
  readonly dropsBuildRunPaths?: boolean;
}

export interface Neutral {
  readonly bytes: Buffer;
  readonly relocate: FileEntry["relocate"];
}

/** Takes the paths of the view and the build folders out of the content of the file at `path` in a view. */
export function neutralize(original: Buffer, path: string, place: ViewPaths): Neutral {
  const { layout, view, sysroot } = place;
  if (!original.includes(0)) {
    let bytes = replace(original, view, VIEW_MARK);
    for (const folder of place.buildDirs)
      bytes = replace(bytes, folder, BUILD_MARK + folder.slice(layout.build.length));
    // gcc keeps its configure line in a header, with the option that hides the output folder's path.
    bytes = replace(bytes, `-prefix-map=${layout.output}=`, `-prefix-map=${BASE_MARK}=`);
    return { bytes, relocate: bytes === original ? undefined : "text" };
  }
  const forTarget = !path.startsWith("host/") || isInside(`${view}/${path}`, sysroot);
  const folders = forTarget && place.dropsBuildRunPaths ? [view, layout.build] : [view];
  rewriteRunPath(original, folders, (entry): string | undefined => {
    const folder = posix.resolve(entry);
    if (!forTarget) return `$ORIGIN/${posix.relative(posix.dirname(`${view}/${path}`), folder)}`;
    const root = [sysroot, `${view}/target`].find((candidate) => isInside(folder, candidate));
    const onTarget = root === undefined ? "" : folder.slice(root.length);
    return ["", "/lib", "/usr/lib"].includes(onTarget) ? undefined : onTarget;
  });
  const bytes = replaceInRoom(replace(original, view, binaryMark(layout)), layout.output, BASE_MARK);
  return { bytes, relocate: bytes === original ? undefined : "binary" };
}

/** Puts the path of a view, or of the output folder itself, in place of the marks. */
export function localize(bytes: Buffer, how: "text" | "binary", root: string, layout: Layout): Buffer {
  if (how === "text")
    return replace(replace(replace(bytes, VIEW_MARK, root), BUILD_MARK, layout.build), BASE_MARK, layout.output);
  // Extra slashes keep the length and change nothing, whether the string ends in a zero or has its length before it.
  const placed = replace(bytes, binaryMark(layout), "/".repeat(layout.viewLength - Buffer.byteLength(root)) + root);
  return replaceInRoom(placed, BASE_MARK, layout.output);
}

/**
 * Buildroot compiles the option that hides the output folder's path into its compiler wrapper, as a C string. Slashes
 * cannot pad that path, since gcc compares it as text. So a command that has such a string gets room after its end.
 */
export function withRoomForOutput(command: string, { output, viewLength }: Layout): string {
  const option = new RegExp(`("-f\\w+-prefix-map=${escapeRegExp(output)}=\\w+)(?=",)`, "g");
  return command.replace(option, `$1\\0${ROOM_MARK}${"_".repeat(viewLength - Buffer.byteLength(output))}`);
}

function replaceInRoom(bytes: Buffer, from: string, to: string): Buffer {
  if (!bytes.includes(ROOM_MARK)) return bytes;
  const [old, now] = [from, to].map((path) => Buffer.from(path).toString("latin1"));
  const string = new RegExp(`=${escapeRegExp(old ?? "")}(=\\w+\\0${ROOM_MARK})_+`, "g");
  const text = bytes.toString("latin1").replace(string, (whole, rest) => `=${now}${rest}`.padEnd(whole.length, "_"));
  return Buffer.from(text, "latin1");
}

/** A link into the view becomes a relative one. */
export function neutralLink(target: string, path: string, view: string): string {
  return isInside(target, view) ? posix.relative(posix.dirname(`${view}/${path}`), target) || "." : target;
}

function binaryMark(layout: Layout): string {
  return VIEW_MARK.padEnd(layout.viewLength, "_");
}

/** The same buffer, if it does not hold `from`. */
function replace(bytes: Buffer, from: string, to: string): Buffer {
  const pieces: Buffer[] = [];
  let done = 0;
  for (let at = bytes.indexOf(from); at >= 0; at = bytes.indexOf(from, done)) {
    pieces.push(bytes.subarray(done, at), Buffer.from(to));
    done = at + Buffer.byteLength(from);
  }
  return done === 0 ? bytes : Buffer.concat([...pieces, bytes.subarray(done)]);
}
