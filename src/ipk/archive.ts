import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { fileChunks } from "../base/hash.ts";
import * as fs from "../base/unrecorded.ts";
import { type Entry, inlineContent, type Manifest } from "../rootfs/entry.ts";
import { type Owners, tarStream } from "../rootfs/tar-writer.ts";

export interface IpkContent {
  /** The files of `control.tar.gz` by name. Those that start with `#!` are executable. */
  readonly control: Readonly<Record<string, string>>;
  readonly data: Manifest;
  readonly owners: Owners;
  readonly time: number;
}

/** Writes the `ar` form of a package, which opkg and dpkg both read. */
export async function writeIpk(file: string, { control, data, owners, time }: IpkContent): Promise<void> {
  const root = { uid: 0, gid: 0 };
  const entries = Object.entries(control).map(([name, text]): Entry => {
    const mode = text.startsWith("#!") ? 0o755 : 0o644;
    return { path: `/${name}`, type: "file", mode, ...root, ...inlineContent(Buffer.from(text)) };
  });
  const archives: Record<string, Manifest> = {
    "control.tar.gz": { entries: [{ path: "/", type: "folder", mode: 0o755, ...root }, ...entries] },
    "data.tar.gz": data,
  };
  const part = `${file}.part`;
  fs.writeFileSync(file, `!<arch>\n${memberHeader("debian-binary", 4, time)}2.0\n`);
  for (const [name, manifest] of Object.entries(archives)) {
    await pipeline(tarStream(manifest, { time, sparse: false, owners }), createGzip(), fs.createWriteStream(part));
    const { size } = fs.statSync(part);
    fs.appendFileSync(file, memberHeader(name, size, time));
    for (const piece of fileChunks(part)) fs.appendFileSync(file, piece);
    if (size % 2 === 1) fs.appendFileSync(file, "\n");
  }
  fs.rmSync(part);
}

function memberHeader(name: string, size: number, time: number): string {
  const fields = [name.padEnd(16), `${time}`.padEnd(12), "0".padEnd(6), "0".padEnd(6), "100644".padEnd(8)];
  return `${fields.join("")}${`${size}`.padEnd(10)}\`\n`;
}
