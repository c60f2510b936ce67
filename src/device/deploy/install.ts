// Carries changes out on a device. All new files arrive in a folder of brt's first, and only then are renamed into place.
import { basename, dirname } from "node:path";
import { BrtError } from "../../base/error.ts";
import { shellQuote } from "../../base/text.ts";
import { type Entry, inlineContent, isDevice, type Manifest } from "../../rootfs/entry.ts";
import { tarStream } from "../../rootfs/tar-writer.ts";
import type { Remote } from "../remote.ts";
import { typeOf } from "./listing.ts";
import { ancestorsOf, type Change, writtenBy } from "./plan.ts";
import { type Consequences, INIT_SCRIPT, RESTARTED, UNIT_FILE } from "./services.ts";
import { batches, DEVICE_FOLDER } from "./survey.ts";

/** Each session has its own, since one whose connection was cut may still be unpacking. */
const STAGE: string = `${DEVICE_FOLDER}/stage.$$`;
const FAILED_MARK: string = "brt: could not ";
const FOLDER: Omit<Entry, "path"> = { type: "folder", mode: 0o755, uid: 0, gid: 0 };

/** Moves files into a folder. BusyBox's `mv` cannot replace a link that leads round in a circle, or through a file. */
const PUT: string = `put() {
  to=$1; shift
  mv -f "$@" "$to" 2>/dev/null || for from; do
    old=$to/\${from##*/}
    [ -e "$from" ] || [ -h "$from" ] || continue
    [ -e "$old" ] || rm -f "$old"
    mv -f "$from" "$to"
  done
}`;

export interface Installation {
  readonly manifest: Manifest;
  readonly changes: readonly Change[];
  readonly consequences: Consequences;
  /** The lines to add to the device's manifest, and its id after that. */
  readonly lines: string;
  readonly id: string;
  /** The line that makes the next deploy take a path for unfinished. */
  lineOf(path: string): string;
  /** Whether a path lies on another file system than the root, so that no rename leads there. */
  isApart(path: string): boolean;
}

/** Gives what the services' scripts printed, and what they failed to do. */
export async function install(
  remote: Remote,
  installation: Installation,
): Promise<{ printed: string[]; failed: string[] }> {
  const { manifest, changes, lines } = installation;
  const written = writtenBy(changes);
  const entries = manifest.entries.filter(({ path, type }) => written.has(path) && type !== "folder");
  const files = entries.filter(({ type }) => type === "file");
  const folders = new Set(entries.flatMap(({ path }) => ancestorsOf(`/root${path}`)));
  const archive = {
    entries: [
      ...[...folders].sort().map((path) => ({ ...FOLDER, path }) as Entry),
      ...files.map((entry) => staged(entry, written)),
      { path: "/lines", type: "file", mode: 0o600, uid: 0, gid: 0, ...inlineContent(Buffer.from(lines)) } as const,
    ],
  };
  const options = {
    time: Math.floor(Date.now() / 1000),
    sparse: false,
    owners: { users: new Map(), groups: new Map() },
  };
  const clear = `for old in ${DEVICE_FOLDER}/stage.*; do [ ! -e "$old" ] || rm -rf "$old"; done`;
  const sent = await remote.send(`${clear}; (umask 077 && mkdir -p ${STAGE}) && tar -xf - -C ${STAGE}`, () =>
    tarStream(archive, options),
  );
  if (sent.status !== 0) {
    remote.close();
    throw new BrtError(`${remote.name} could not take the new files, and is as it was`, {
      details: linesOf(sent.output),
    });
  }
  const { status, output } = await remote.ask(scriptOf(installation, entries));
  const printed = linesOf(output);
  if (status !== 0)
    throw new BrtError(`a command failed on ${remote.name}`, {
      details: printed,
      fix: "The next deploy finishes the job.",
    });
  const isFailure = (line: string): boolean => line.includes(FAILED_MARK);
  return {
    printed: printed.filter((line) => !line.startsWith(FAILED_MARK)),
    failed: printed.filter(isFailure).map((line) => line.slice(line.indexOf(FAILED_MARK) + FAILED_MARK.length)),
  };
}

/** A hard link whose first name is not sent becomes a copy. */
function staged({ path, sameAs, ...node }: Entry, written: ReadonlySet<string>): Entry {
  return { ...node, path: `/root${path}`, ...(sameAs && written.has(sameAs) && { sameAs: `/root${sameAs}` }) } as Entry;
}

function linesOf(output: Buffer): string[] {
  return output.toString().split("\n").filter(Boolean).slice(-40);
}

/** It prints nothing until its end, so that it runs on when the connection is cut. */
function scriptOf(
  { manifest, changes, consequences, id, isApart, lineOf }: Installation,
  entries: readonly Entry[],
): string {
  const pathsOf = (holds: (change: Change) => boolean): string[] => changes.filter(holds).map(({ path }) => path);
  const each = (command: string, paths: readonly string[]): string[] =>
    batches(paths).map((words) => `${command} ${words}`);
  const isFolder = (state: Change["found"]): boolean => typeOf(state) === "folder";
  const isInTheWay = ({ action, found, wanted }: Change): boolean =>
    action === "write" && found !== undefined && isFolder(found) !== isFolder(wanted);
  const removed = changes.filter(({ action }) => action === "remove");
  const replaced = new Set(pathsOf(isInTheWay));
  // What lay in a folder that is now a link must not be sought through that link.
  const left = removed.filter(({ path }) => !ancestorsOf(path).some((folder) => replaced.has(folder)));
  const isNew = (script: string): boolean => changes.some(({ path, found }) => path === script && !found);
  const unfinished = ([, unit = ""]: readonly string[]): string => {
    const file = manifest.entries.find(({ path }) => UNIT_FILE.test(path) && basename(path) === unit);
    return file ? lineOf(file.path) : "";
  };
  const work = [
    "set -e",
    `cd ${STAGE}`,
    "cat lines >>../pending",
    ...entries.flatMap(nodeCommands),
    ...removed.flatMap(({ path }) =>
      INIT_SCRIPT.test(path) ? `[ ! -x ${shellQuote(path)} ] || service ${shellQuote(path)} stop` : [],
    ),
    ...stoppedUnits(removed, manifest).map((unit) => `systemctl stop ${shellQuote(unit)} 2>/dev/null || :`),
    ...each("rm -rf", [...replaced]),
    ...each(
      "mkdir",
      pathsOf(({ action, wanted }) => action === "write" && isFolder(wanted)),
    ),
    ...changes.flatMap(({ path, action, wanted }) =>
      wanted && (action === "adjust" || isFolder(wanted))
        ? accessCommands(shellQuote(path), wanted.access, typeOf(wanted))
        : [],
    ),
    ...moveCommands(entries, isApart),
    ...each(
      "rm -f",
      left.flatMap(({ path, found }) => (isFolder(found) ? [] : path)),
    ),
    // A folder stays if the device has put something of its own there.
    ...each("rmdir", left.flatMap(({ path, found }) => (isFolder(found) ? path : [])).reverse()).map(
      (line) => `${line} 2>/dev/null || :`,
    ),
    ...consequences.restarts.flatMap(([script, hasRestart]) =>
      (isNew(script) ? ["start"] : hasRestart ? ["restart"] : ["stop", "start"]).map(
        (action) => `service ${shellQuote(script)} ${action} ${shellQuote(lineOf(script))}`,
      ),
    ),
    ...consequences.unitCommands.map(
      (words) => `unit ${shellQuote(unfinished(words))} ${words.map(shellQuote).join(" ")}`,
    ),
    ...consequences.respawns.map((program) => `killall ${shellQuote(basename(program))} || :`),
    "cat lines >>../manifest",
    // By rename, since a cut that left the id empty would make the next deploy take the device for a new one.
    `echo ${id} >id`,
    "mv -f id ../id",
    `if [ -s failed ]; then mv failed ../pending && rm -rf ${STAGE}; else rm -rf ../pending ${STAGE}; fi`,
    "sync",
  ];
  return [
    `service() { (trap - HUP PIPE; cd / && exec "$1" "$2") || { echo "${FAILED_MARK}$2 $1"; printf %s "$3" >>failed; }; }`,
    `unit() { if systemctl "$2" \${3:+"$3"}; then [ "$2" != restart ] || echo "Restarted $3"; else echo "${FAILED_MARK}$2 $3"; printf %s "$1" >>failed; fi; }`,
    PUT,
    "trap '' HUP PIPE",
    `cd ${DEVICE_FOLDER} && echo $$ >busy && : >log || exit`,
    `(\n${work.join("\n")}\n) >>log 2>&1`,
    'status=$?; : >busy; cat log; exit "$status"',
  ].join("\n");
}

/** The units that are gone or no longer enabled, unless another file still enables them. */
function stoppedUnits(removed: readonly Change[], { entries }: Manifest): string[] {
  const names = (paths: readonly { readonly path: string }[]): string[] =>
    paths.flatMap(({ path }) => (UNIT_FILE.test(path) && RESTARTED.test(path) ? basename(path) : []));
  const gone = new Set(names(removed));
  const kept = gone.size > 0 ? names(entries.filter(({ path }) => /\.(?:wants|requires)\//.test(path))) : [];
  return [...gone].filter((unit) => !kept.includes(unit)).map((unit) => unit.replace("@.", "@*."));
}

/** Makes what tar is not trusted with. Some versions of BusyBox's refuse a link that leads upwards. */
function nodeCommands(entry: Entry): string[] {
  if (entry.type === "file") return [];
  const path = shellQuote(`root${entry.path}`);
  const numbers = isDevice(entry) ? `${entry.type[0]} ${entry.major} ${entry.minor}` : "p";
  const make = entry.type === "link" ? `ln -s -- ${shellQuote(entry.target)} ${path}` : `mknod ${path} ${numbers}`;
  const isAsMade = entry.type === "link" && entry.uid === 0 && entry.gid === 0;
  return [
    make,
    ...(isAsMade ? [] : accessCommands(path, `${entry.mode.toString(8)} ${entry.uid}:${entry.gid}`, entry.type)),
  ];
}

function accessCommands(quoted: string, access: string, type: string | undefined): string[] {
  const [mode, owner] = access.split(" ");
  return [`chown -h ${owner} ${quoted}`, ...(type === "link" ? [] : [`chmod ${mode} ${quoted}`])];
}

/**
 * One `mv` serves each folder, because the C library and its loader must be replaced together. It is given the folder,
 * since it would take a link to a folder for the place to move into. Libraries go before the programs that need them.
 */
function moveCommands(entries: readonly Entry[], isApart: Installation["isApart"]): string[] {
  const byFolder = new Map<string, string[]>();
  for (const { path } of entries) byFolder.set(dirname(path), [...(byFolder.get(dirname(path)) ?? []), path]);
  const rankOf = (folder: string): number => Number(!/^(?:\/usr)?\/lib[^/]*$/.test(folder));
  return [...byFolder]
    .sort(([a], [b]) => rankOf(a) - rankOf(b))
    .flatMap(([folder, paths]) => {
      const move = (from: readonly string[], to: string): string[] =>
        batches(from).map((words) => `put ${shellQuote(to)} ${words}`);
      const sources = paths.map((path) => `root${path}`);
      if (!isApart(folder)) return move(sources, folder);
      const beside = `${folder}/.brt-new`;
      return [
        `rm -rf ${shellQuote(beside)} && mkdir ${shellQuote(beside)}`,
        ...move(sources, beside),
        ...move(
          paths.map((path) => `${beside}/${basename(path)}`),
          folder,
        ),
        `rmdir ${shellQuote(beside)}`,
      ];
    });
}
