import { Header, type HeaderData } from "tar/header";
import { batched, dataRanges, padding, type Range, readContent } from "./content.ts";
import { type Entry, type FileEntry, isDevice, type Manifest, xattrsOf } from "./entry.ts";

export const TAR_BLOCK: number = 512;
export const XATTR_RECORD: string = "SCHILY.xattr.";

/** GNU tar's default record of 20 blocks. */
const RECORD_BYTES: number = 20 * TAR_BLOCK;
/** What the octal fields of a plain header can hold. */
const MAX_PLAIN_ID: number = 0o7777777;
const MAX_PLAIN_SIZE: number = 0o77777777777;
const PLAIN_NAME: RegExp = /^[ -~]{0,99}$/;

const TYPES = {
  file: "File",
  folder: "Directory",
  link: "SymbolicLink",
  char: "CharacterDevice",
  block: "BlockDevice",
  fifo: "FIFO",
} as const;

type PaxRecord = readonly [key: string, value: string | number | Buffer];

export interface TarOptions {
  readonly time: number;
  /** Leave holes out, in GNU's sparse format 1.0, which BusyBox's tar cannot read. */
  readonly sparse: boolean;
  /** Write for a package installer: owners by these names too, long names in GNU's form, and no pax record. */
  readonly owners?: Owners;
}

export interface Owners {
  readonly users: ReadonlyMap<number, string>;
  readonly groups: ReadonlyMap<number, string>;
}

/** A manifest as a POSIX tar stream, with numeric owners. */
export function tarStream(manifest: Manifest, options: TarOptions): Generator<Buffer> {
  function* pieces(): Generator<Buffer> {
    let length = 2 * TAR_BLOCK;
    for (const entry of manifest.entries) {
      for (const piece of member(entry, options)) {
        length += piece.length;
        yield piece;
      }
    }
    yield Buffer.alloc(2 * TAR_BLOCK);
    yield padding(length, RECORD_BYTES);
  }
  return batched(pieces());
}

function* member(entry: Entry, { time, sparse, owners }: TarOptions): Generator<Buffer> {
  const name = `.${entry.path}${entry.type === "folder" && entry.path !== "/" ? "/" : ""}`;
  const target = entry.type === "link" ? entry.target : entry.sameAs && `.${entry.sameAs}`;
  const file = entry.type === "file" && !entry.sameAs ? entry : undefined;
  const ranges = file && sparse ? dataRanges(file) : [{ start: 0, end: file?.size ?? 0 }];
  const dataSize = ranges.reduce((sum: number, range: Range) => sum + range.end - range.start, 0);
  const map = file && dataSize < file.size ? sparseMap(file, ranges) : undefined;
  const size = dataSize + (map?.length ?? 0);

  const records: PaxRecord[] = [];
  if (map) {
    records.push(["GNU.sparse.major", 1], ["GNU.sparse.minor", 0]);
    records.push(["GNU.sparse.name", name], ["GNU.sparse.realsize", file?.size ?? 0]);
  } else if (!PLAIN_NAME.test(name)) records.push(["path", name]);
  if (target && !PLAIN_NAME.test(target)) records.push(["linkpath", target]);
  if (size > MAX_PLAIN_SIZE) records.push(["size", size]);
  for (const id of ["uid", "gid"] as const) if (entry[id] > MAX_PLAIN_ID) records.push([id, entry[id]]);
  if (!entry.sameAs) for (const [key, value] of xattrsOf(entry)) records.push([XATTR_RECORD + key, value]);
  if (owners) yield* longNames(records, time);
  else if (records.length > 0) {
    const body = Buffer.concat(records.map(encodeRecord));
    yield header({ path: "./PaxHeader", type: "ExtendedHeader", mode: 0o644, size: body.length }, time);
    yield body;
    yield padding(body.length, TAR_BLOCK);
  }

  const { mode, uid, gid } = entry;
  const path = shorten(map ? `./GNUSparseFile.0${entry.path}` : name);
  const type = entry.sameAs ? "Link" : TYPES[entry.type];
  const device = isDevice(entry) ? { devmaj: entry.major, devmin: entry.minor } : {};
  const names = { uname: owners?.users.get(uid), gname: owners?.groups.get(gid) };
  yield header({ path, type, mode, uid, gid, size, linkpath: shorten(target ?? ""), ...device, ...names }, time);
  if (map) yield map;
  if (file) for (const range of ranges) yield* readContent(file, range);
  yield padding(size, TAR_BLOCK);
}

function* longNames(records: readonly PaxRecord[], time: number): Generator<Buffer> {
  for (const [key, value] of records) {
    if (key !== "path" && key !== "linkpath") continue;
    const body = Buffer.from(`${value}\0`);
    const type = key === "path" ? "NextFileHasLongPath" : "NextFileHasLongLinkpath";
    yield* [header({ path: "././@LongLink", type, mode: 0o644, size: body.length }, time), body];
    yield padding(body.length, TAR_BLOCK);
  }
}

function header(fields: HeaderData, time: number): Buffer {
  const block = Buffer.alloc(TAR_BLOCK);
  new Header({ uid: 0, gid: 0, devmaj: 0, devmin: 0, mtime: new Date(time * 1000), ...fields }).encode(block);
  return block;
}

/** What stands in the plain header. A name that this changes also has a pax record. */
function shorten(name: string): string {
  return PLAIN_NAME.test(name)
    ? name
    : name
        .slice(0, 98)
        .replace(/[^ -~]/g, "_")
        .replace(/\/$/, "_");
}

/** The `tar` package's records cannot hold extended attributes or sparse maps. */
function encodeRecord([key, value]: PaxRecord): Buffer {
  const bytes = Buffer.isBuffer(value) ? value : Buffer.from(`${value}`);
  const rest = Buffer.concat([Buffer.from(` ${key}=`), bytes, Buffer.from("\n")]);
  // The length counts its own digits.
  const length = rest.length + `${rest.length + `${rest.length}`.length}`.length;
  return Buffer.concat([Buffer.from(`${length}`), rest]);
}

function sparseMap(file: FileEntry, ranges: readonly Range[]): Buffer {
  const all = [...ranges, { start: file.size, end: file.size }];
  const text = `${all.length}\n${all.map(({ start, end }) => `${start}\n${end - start}\n`).join("")}`;
  return Buffer.concat([Buffer.from(text), padding(text.length, TAR_BLOCK)]);
}
