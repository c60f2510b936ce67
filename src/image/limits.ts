import { BrtError } from "../base/error.ts";
import { formatSize } from "../base/text.ts";
import { type Entry, isDevice, type Manifest } from "../rootfs/entry.ts";
import { showPath } from "../rootfs/paths.ts";

/** What a format can hold. Its tool would cut the rest off without a word. */
export interface Limits {
  readonly uid?: number;
  readonly gid?: number;
  readonly fileSize?: number;
  readonly nameBytes?: number;
  readonly targetBytes?: number;
  /** For the major and the minor. */
  readonly deviceNumber?: number;
  readonly holdsXattr: (name: string, entry: Entry) => boolean;
}

const MAX_LISTED: number = 10;

/** Any attribute but an ACL. */
export function inPlainNamespace(name: string): boolean {
  return /^(user|trusted|security)\./.test(name);
}

export function checkLimits(format: string, manifest: Manifest, limits: Limits, fix?: string): void {
  const faults: string[] = [];
  for (const entry of manifest.entries) {
    const fault = faultOf(entry, limits);
    if (fault) faults.push(`${showPath(entry.path)}: ${fault}`);
  }
  if (faults.length === 0) return;
  const unlisted = faults.length > MAX_LISTED ? [`and ${faults.length - MAX_LISTED} more`] : [];
  throw new BrtError(`${format} cannot hold ${faults[0]}`, {
    details: [...faults.slice(1, MAX_LISTED), ...unlisted],
    fix: fix ?? `Change the file or its line in a table, or choose another format than ${format}.`,
  });
}

function faultOf(entry: Entry, limits: Limits): string | undefined {
  const over = (value: number, limit: number = Number.POSITIVE_INFINITY): boolean => value > limit;
  for (const id of ["uid", "gid"] as const) {
    if (over(entry[id], limits[id])) return `its ${id} is ${entry[id]}, and the limit is ${limits[id]}`;
  }
  if (over(Buffer.byteLength(entry.path.slice(entry.path.lastIndexOf("/") + 1)), limits.nameBytes)) {
    return `its name is longer than ${limits.nameBytes} bytes`;
  }
  if (entry.type === "file" && over(entry.size, limits.fileSize)) {
    return `it has ${formatSize(entry.size)}, and a file must be under ${formatSize((limits.fileSize ?? 0) + 1)}`;
  }
  if (entry.type === "link" && over(Buffer.byteLength(entry.target), limits.targetBytes)) {
    return `its target is longer than ${limits.targetBytes} bytes`;
  }
  if (isDevice(entry) && over(Math.max(entry.major, entry.minor), limits.deviceNumber)) {
    return `its device numbers are ${entry.major}:${entry.minor}, and the limit for each is ${limits.deviceNumber}`;
  }
  const xattr = Object.keys(entry.xattrs ?? {}).find((name) => !limits.holdsXattr(name, entry));
  return xattr && `it has the extended attribute ${xattr}`;
}
