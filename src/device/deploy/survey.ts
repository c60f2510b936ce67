// Asks a device what it has. Buildroot's BusyBox has no `stat`, so this reads what `ls` prints.
import { type ElfHeader, headerOf } from "../../base/elf.ts";
import { BrtError } from "../../base/error.ts";
import { shellQuote } from "../../base/text.ts";
import type { Remote } from "../remote.ts";
import { accessOf, type Line, type Listing, parseLines } from "./listing.ts";

/** It lies on the root filesystem, so that a newly flashed image takes it away. */
export const DEVICE_FOLDER: string = "/.brt-deploy";
/** `ls` prints such a name as it is, and it cannot be taken for another field. */
const PLAIN: RegExp = /^[\w./+@,:=[\]-]+$/;
const TYPES: Readonly<Record<string, string>> = {
  "-": "file",
  d: "folder",
  l: "link",
  c: "char",
  b: "block",
  p: "fifo",
};
const FRESH_MS: number = 10_000;
const WORDS_PER_COMMAND: number = 200;

export interface Mount {
  readonly point: string;
  readonly type: string;
  readonly isReadOnly: boolean;
}

export interface Overview {
  readonly uid: string;
  /** Names the manifest that the last deploy left. Empty if there has been none. */
  readonly id: string;
  /** What deploys have begun to write since then. */
  readonly pending: readonly Line[];
  /** The last one for a point is the one that shows. */
  readonly mounts: readonly Mount[];
  readonly freeBytes: number | undefined;
}

/** Asks now, so that the device answers while the host builds. After a long build, the answer is too old to use. */
export function overviewSoon(remote: Remote): () => Promise<Overview> {
  const askedAt = performance.now();
  const early = overviewOf(remote);
  // A build that fails has no use for the answer, or for the lack of one.
  early.catch(() => {});
  return () => (performance.now() - askedAt < FRESH_MS ? early : early.then(() => overviewOf(remote)));
}

export async function overviewOf(remote: Remote): Promise<Overview> {
  // A deploy whose connection was cut may still be at work.
  const waiting = `n=60; while read -r pid <busy && [ "$pid" != $$ ] && kill -0 "$pid" && [ $((n -= 1)) -gt 0 ]; do sleep 1; done`;
  const [, id = "", pending = "", mounts = "", free = "", uid = ""] = await askEach(remote, [
    `cd ${DEVICE_FOLDER} && { ${waiting}; }`,
    `read -r id <${DEVICE_FOLDER}/id && echo "$id"`,
    `[ ! -e ${DEVICE_FOLDER}/pending ] || cat ${DEVICE_FOLDER}/pending`,
    "cat /proc/mounts",
    "df -kP /",
    "id -u",
  ]).then((parts) => parts.map(String));
  const kibibytes = / (\d+) +\d+% \S+\s*$/.exec(free)?.[1];
  return {
    uid: uid.trim(),
    id: /^[\da-f]{64}$/m.exec(id)?.[0] ?? "",
    pending: parseLines(pending),
    mounts: Array.from(mounts.matchAll(/^\S+ (\S+) (\S+) (r[ow])\b/gm), ([, point = "", type = "", mode]) => ({
      point: point.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8))),
      type,
      isReadOnly: mode === "ro",
    })),
    freeBytes: kibibytes === undefined ? undefined : Number(kibibytes) * 1024,
  };
}

export async function manifestOn(remote: Remote): Promise<Line[]> {
  return parseLines(String((await remote.ask(`cat ${DEVICE_FOLDER}/manifest`)).output));
}

export interface Hardware {
  readonly shell: ElfHeader | undefined;
  readonly hasLoader: boolean;
  /** The board's name in its device tree. */
  readonly compatible: string;
}

/** `loader` is the dynamic loader that the new programs need. */
export async function hardwareOf(remote: Remote, loader: string): Promise<Hardware> {
  const asked = [
    "head -c 20 /bin/sh",
    `[ ! -e ${shellQuote(loader || "/")} ] || echo y`,
    "cat /proc/device-tree/compatible",
  ];
  const [shell = Buffer.alloc(0), found, compatible] = await askEach(remote, asked);
  return {
    shell: headerOf(shell),
    hasLoader: String(found) === "y\n",
    compatible: String(compatible).split("\0")[0] ?? "",
  };
}

/** What is at some paths now. `targets` gives the link targets that a path is known to have had. */
export async function statesOn(
  remote: Remote,
  paths: readonly string[],
  targets: (path: string) => string[],
): Promise<Listing> {
  const isPlain = (path: string): boolean => [path, ...targets(path)].every((text) => PLAIN.test(text));
  const [plain, odd] = [paths.filter(isPlain), paths.filter((path) => !isPlain(path))];
  const inBatches = (command: (words: string) => string): string =>
    ["", ...batches(plain).map(command)].join("\n") || ":";
  const [listed, hashed, ...others] = (
    await askEach(remote, [
      inBatches((words) => `ls -ldn ${words}`),
      inBatches(
        (words) =>
          `set --; for p in ${words}; do [ -h "$p" ] || [ ! -f "$p" ] || set -- "$@" "$p"; done; [ $# = 0 ] || sha256sum "$@"`,
      ),
      ...odd
        .map(shellQuote)
        .flatMap((path) => [
          `ls -ldn ${path}`,
          `if [ -h ${path} ]; then readlink ${path}; elif [ -f ${path} ]; then sha256sum <${path}; fi`,
        ]),
    ])
  ).map(String);
  const hashes = new Map(
    Array.from((hashed ?? "").matchAll(/^([\da-f]{64}) +(\S+)$/gm), ([, hash, path]) => [path, hash]),
  );
  const states: Listing = new Map();
  const add = (path: string, line: string, content: string | undefined): void => {
    const [, letter = "", bits = "", uid = "", gid = "", major, minor] =
      /^(.)(\S{9})\S* +\d+ +(\d+) +(\d+) +(?:(\d+), *(\d+))?/.exec(line) ?? [];
    const type = TYPES[letter] ?? "socket";
    if (type === "file" && !content)
      throw new BrtError(`${remote.name} cannot tell the hash of ${path}`, {
        fix: "Its BusyBox needs CONFIG_SHA256SUM.",
      });
    const substance = `${type} ${major ? `${major}:${minor}` : type === "file" || type === "link" ? content : ""}`;
    if (bits) states.set(path, { substance, access: accessOf(type, modeOf(bits), uid, gid) });
  };
  for (const [line, path = "", target] of (listed ?? "").matchAll(/^[^/\n]* (\/\S*)(?: -> (.*))?$/gm))
    add(path, line, target ?? hashes.get(path));
  for (const [index, path] of odd.entries()) {
    const [line = "", content = ""] = others.slice(2 * index, 2 * index + 2);
    if (line) add(path, line, line.startsWith("l") ? content.slice(0, -1) : content.slice(0, 64));
  }
  return states;
}

/** All that lies below some folders. */
export async function contentsOn(remote: Remote, folders: readonly string[]): Promise<string[]> {
  if (folders.length === 0) return [];
  const found = await askEach(
    remote,
    folders.map((folder) => `find ${shellQuote(folder)} -print0`),
  );
  return found.flatMap((bytes) => String(bytes).split("\0").slice(1, -1));
}

/** Paths as the words of commands that are not too long. */
export function batches(paths: readonly string[]): string[] {
  const starts = Array.from(
    { length: Math.ceil(paths.length / WORDS_PER_COMMAND) },
    (_, index) => index * WORDS_PER_COMMAND,
  );

  return starts.map((start) =>
    paths
      .slice(start, start + WORDS_PER_COMMAND)
      .map(shellQuote)
      .join(" "),
  );
}

/** What each of some commands prints. Their errors are dropped. */
async function askEach(remote: Remote, commands: readonly string[]): Promise<Buffer[]> {
  const mark = `${remote.token}-\n`;
  const { output } = await remote.ask(
    `exec 2>/dev/null\n${commands.map((command) => `${command}\necho ${mark}`).join("")}`,
  );
  return output
    .toString("latin1")
    .split(mark)
    .slice(0, -1)
    .map((part) => Buffer.from(part, "latin1"));
}

function modeOf(bits: string): number {
  const special = [/[sS]/.test(bits[2] ?? ""), /[sS]/.test(bits[5] ?? ""), /[tT]/.test(bits[8] ?? "")];
  return [...special, ...Array.from(bits, (letter) => /[rwxst]/.test(letter))].reduce(
    (mode, isSet) => mode * 2 + Number(isSet),
    0,
  );
}
