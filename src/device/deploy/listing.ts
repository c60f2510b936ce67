// A root filesystem in the form in which a device keeps its manifest: one line for each path.
import { sha256 } from "../../base/hash.ts";
import { bytewise } from "../../base/text.ts";
import { type Manifest, substanceOf, xattrsOf } from "../../rootfs/entry.ts";

export interface State {
  /** The type, a blank, and a file's hash, a link's target or a device's numbers. */
  readonly substance: string;
  /** Mode, owner and group. */
  readonly access: string;
  /** The file that it is a hard link to. */
  readonly sameAs?: string | undefined;
  /** A hash of its extended attributes. */
  readonly xattrs?: string | undefined;
}

/** By path. A name with no slash in front stands for something outside the root filesystem. */
export type Listing = Map<string, State>;

/** A later line for a path replaces an earlier one. A line with no state says that the path is gone. */
export type Line = readonly [path: string, state: State | null];

export const BOARD: string = "board";
export const BOOT_FILE: string = "images/";

export function listingOf({ entries }: Manifest): Listing {
  return new Map(
    entries.map((entry): [string, State] => {
      const { path, type, mode, uid, gid, sameAs } = entry;
      const xattrs = xattrsOf(entry).length > 0 ? sha256(JSON.stringify(xattrsOf(entry))) : undefined;
      return [
        path,
        { substance: `${type} ${substanceOf(entry)}`, access: accessOf(type, mode, uid, gid), sameAs, xattrs },
      ];
    }),
  );
}

/** Linux ignores a link's mode. */
export function accessOf(type: string, mode: number, uid: number | string, gid: number | string): string {
  return `${type === "link" ? "777" : mode.toString(8)} ${uid}:${gid}`;
}

export function typeOf(state: State | undefined): string | undefined {
  return state?.substance.split(" ")[0];
}

export function isSame(one: State | undefined, other: State | undefined): boolean {
  return (["substance", "access", "sameAs", "xattrs"] as const).every((field) => one?.[field] === other?.[field]);
}

export function formatLines(lines: Iterable<Line>): string {
  // A line that was cut short must not spoil the next.
  return `\n${Array.from(lines, (line) => `${JSON.stringify(line)}\n`).join("")}`;
}

export function parseLines(text: string): Line[] {
  return text.split("\n").flatMap((line): Line[] => {
    try {
      const [path, state] = JSON.parse(line);
      return typeof path === "string" && (state === null || typeof state.substance === "string") ? [[path, state]] : [];
    } catch {
      return [];
    }
  });
}

export function listingFrom(lines: readonly Line[]): Listing {
  return new Map([...new Map(lines)].flatMap(([path, state]) => (state ? [[path, state] as const] : [])));
}

export function idOf(listing: Listing): string {
  return sha256(formatLines([...listing].sort(([a], [b]) => bytewise(a, b))));
}
