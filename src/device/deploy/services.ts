// Which services of BusyBox's init or of systemd a change concerns, and what only a reboot brings into use.

import { basename, dirname } from "node:path";
import { headerOf, loadNeeds } from "../../base/elf.ts";
import { isInside } from "../../base/files.ts";
import { resolveLinks } from "../../base/links.ts";
import { words } from "../../base/text.ts";
import { readContent } from "../../rootfs/content.ts";
import type { Entry, Manifest } from "../../rootfs/entry.ts";
import { GENERATED, OVERLAY } from "../../rootfs/inventory.ts";
import { UNIT_FOLDERS } from "../../rootfs/units.ts";

export const INIT_SCRIPT: RegExp = /^\/etc\/init\.d\/S\d\d([^/]*)$/;
/** A unit, a drop-in, or a link that enables one. */
export const UNIT_FILE: RegExp = /^\/(?:etc|usr(?:\/local)?\/lib)\/systemd\/system\/./;
export const RESTARTED: RegExp = /\.(?:service|socket|timer|path)$/;
const READ_AT_BOOT: readonly string[] = words(
  "/boot /lib/modules /usr/lib/modules /etc/inittab /etc/fstab /etc/hostname /etc/init.d/rcS",
);
/** That a script names one of these folders says nothing of which files in it are its own. */
const COMMON_FOLDER: RegExp = /^(?:\/usr(?:\/local)?|\/var)?(?:\/[^/]*)?$|^\/etc\/(?:init\.d|default)$/;
const LARGEST_READ: number = 128 * 1024 * 1024;

export interface Consequences {
  /** The init scripts to restart, each with whether it has an action for that. */
  readonly restarts: readonly (readonly [script: string, hasRestart: boolean])[];
  /** The arguments of each `systemctl` to run, in order. */
  readonly unitCommands: readonly (readonly string[])[];
  /** The programs that init starts again once they end. */
  readonly respawns: readonly string[];
  /** The changed files that are only read at boot. */
  readonly atBoot: readonly string[];
}

/** `changed` has the paths that are new, different or gone. */
export function consequencesOf(
  manifest: Manifest,
  originOf: (path: string) => string,
  changed: readonly string[],
): Consequences {
  const files = new ImageFiles(manifest);
  const isChanged = new Set(changed);
  const hasNewLibrary = changed.some((path) => /\.so\b/.test(basename(path)));
  const isTouched = (paths: readonly string[]): boolean =>
    (hasNewLibrary ? files.withLibraries(paths) : paths.flatMap((path) => files.namesOf(path))).some((path) =>
      isChanged.has(path),
    );
  const isConcerned = (script: string, name: string, text: string = files.textOf(script)): boolean => {
    const named = pathsIn(text);
    const owner = [OVERLAY, GENERATED].includes(originOf(script)) ? undefined : originOf(script);
    const folders = named.filter((path) => !COMMON_FOLDER.test(path));
    const isOwn = (path: string): boolean =>
      !INIT_SCRIPT.test(path) && !UNIT_FILE.test(path) && originOf(path) === owner;
    const isItsSetting = (path: string): boolean => /^\/etc\/(?:default\/)?([^/.]+)/.exec(path)?.[1] === name;
    return (
      changed.some((path) => isOwn(path) || isItsSetting(path) || folders.some((folder) => isInside(path, folder))) ||
      isTouched([script, ...named, ...(hasNewLibrary ? manifest.entries.map(({ path }) => path).filter(isOwn) : [])])
    );
  };
  const init = files.at("/sbin/init")?.path ?? "";
  const hasUnits = basename(init) === "systemd";
  const isOfInit = (path: string): boolean => hasUnits && originOf(path) === originOf(init);
  const units = hasUnits
    ? unitsAfter(changed, manifest, files, { isConcerned, isOfInit })
    : { commands: [], atBoot: [] };
  const restarts = (hasUnits ? [] : manifest.entries).flatMap(({ path }) => {
    const name = INIT_SCRIPT.exec(path)?.[1];
    const isService = name !== undefined && ((files.at(path)?.mode ?? 0) & 0o100) !== 0;
    return isService && isConcerned(path, name) ? [[path, /\brestart\b/.test(files.textOf(path))] as const] : [];
  });
  const respawned = Array.from(
    files.textOf("/etc/inittab").matchAll(/^[^#:\n]*:[^:\n]*:respawn:-?(\/\S+)/gm),
    ([, path = ""]) => path,
  );
  return {
    restarts,
    unitCommands: units.commands,
    respawns: respawned.filter((path) => files.at(path)?.path !== init && isTouched([path])),
    atBoot: [
      ...units.atBoot,
      ...changed.filter((path) => READ_AT_BOOT.some((one) => isInside(path, one))),
      ...(isTouched(["/sbin/init"]) ? files.withLibraries(["/sbin/init"]).filter((path) => isChanged.has(path)) : []),
    ],
  };
}

interface UnitTests {
  isConcerned(file: string, name: string, text: string): boolean;
  /** Whether a file came with systemd itself. */
  isOfInit(path: string): boolean;
}

/** systemd's own daemons and the message bus are left running, since the session or every other service hangs on them. */
function unitsAfter(
  changed: readonly string[],
  { entries }: Manifest,
  files: ImageFiles,
  { isConcerned, isOfInit }: UnitTests,
): { commands: string[][]; atBoot: string[] } {
  const paths = entries.map(({ path }) => path).filter((path) => UNIT_FILE.test(path));
  const isWanted = (path: string): boolean => /\.(?:wants|requires)\/[^/]+$/.test(path);
  const enabled = paths.filter(isWanted).map((path) => basename(path));
  const atBoot = changed.filter((path) => isOfInit(path) || /^\/etc\/systemd\/(?!system\/)/.test(path));
  const definitions = paths.filter((path) => UNIT_FOLDERS.includes(dirname(path)) && files.at(path)?.path === path);
  const commands = definitions.flatMap((path): string[][] => {
    const unit = basename(path);
    const isItsOwn = (one: string): boolean => one.replace(/@[^/]*(?=\.\w+$)/, "@") === unit;
    const isDropIn = (one: string): boolean => isItsOwn(basename(dirname(one), ".d"));
    const text = [path, ...paths.filter(isDropIn)].map((file) => files.textOf(file)).join("\n");
    const isEdited = changed.some((one) => UNIT_FILE.test(one) && (isDropIn(one) || isItsOwn(basename(one))));
    if (!RESTARTED.test(unit) || isOfInit(path) || !(isEdited || isConcerned(path, unit.replace(/@?\.\w+$/, ""), text)))
      return [];
    if (/^dbus\b/.test(unit)) {
      atBoot.push(path);
      return [];
    }
    const started = enabled.filter((one) => isItsOwn(one) && !one.includes("@."));
    return started.length > 0 ? started.map((one) => ["restart", one]) : [["try-restart", unit.replace("@.", "@*.")]];
  });
  const tmpfiles = changed.filter((path) => /\/tmpfiles\.d\/[^/]+\.conf$/.test(path) && files.at(path));
  return {
    commands: [
      ...(changed.some((path) => UNIT_FILE.test(path)) ? [["daemon-reload"]] : []),
      ...new Map(commands.map((words) => [words.join(), words])).values(),
    ],
    atBoot: [...atBoot, ...tmpfiles],
  };
}

/** The absolute paths that a script names, also by way of its own variables. Its first line names only its shell. */
function pathsIn(script: string): string[] {
  const values = new Map<string, string>();
  const expand = (text: string): string => text.replace(/\$\{?(\w+)\}?/g, (whole, name) => values.get(name) ?? whole);
  const code = script.replace(/^\s*#.*/gm, "");
  for (const [, name = "", value = ""] of code.matchAll(/^\s*(\w+)=["']?([^\s"';]*)/gm))
    values.set(name, expand(value));
  return [...new Set(expand(code).match(/(?<![\w.}])\/[\w.+@/-]*\w/g))];
}

export class ImageFiles {
  private readonly entries: ReadonlyMap<string, Entry>;
  private readonly needs: Map<string, string[]> = new Map();
  private libraries: Map<string, string[]> | undefined;

  constructor({ entries }: Manifest) {
    this.entries = new Map(entries.map((entry) => [entry.path, entry]));
  }

  /** The links on the way to a path, and the path that they lead to. */
  namesOf(path: string): string[] {
    const links: string[] = [];
    const end = resolveLinks(path, (at) => {
      const entry = this.entries.get(at);
      return entry?.type === "link" && links.push(at) ? entry.target : undefined;
    });
    return [...links, end ?? path];
  }

  at(path: string): Entry | undefined {
    return this.entries.get(this.namesOf(path).at(-1) ?? "");
  }

  bytesOf(path: string): Buffer {
    const entry = this.at(path);
    const isRead = entry?.type === "file" && entry.size <= LARGEST_READ;
    return Buffer.concat(isRead ? Array.from(readContent(entry), (piece) => Buffer.from(piece)) : []);
  }

  textOf(path: string): string {
    return this.bytesOf(path).toString();
  }

  /** Some paths, and all that is loaded with the programs among them. A library is taken from any folder that has its name. */
  withLibraries(paths: readonly string[]): string[] {
    const reached = new Set(paths.flatMap((path) => this.namesOf(path)));
    for (const path of reached)
      for (const next of this.needsOf(path)) for (const name of this.namesOf(next)) reached.add(name);
    return [...reached];
  }

  private needsOf(path: string): string[] {
    if (this.entries.get(path)?.type !== "file") return [];
    if (!this.needs.has(path)) {
      const bytes = this.bytesOf(path);
      const header = headerOf(bytes);
      const { interpreter = "", libraries = [] } = header ? loadNeeds(bytes, header) : {};
      this.needs.set(path, [...(interpreter ? [interpreter] : []), ...libraries.flatMap((name) => this.named(name))]);
    }
    return this.needs.get(path) ?? [];
  }

  private named(library: string): string[] {
    if (!this.libraries) {
      this.libraries = new Map();
      for (const path of this.entries.keys())
        if (path.includes(".so"))
          this.libraries.set(basename(path), [...(this.libraries.get(basename(path)) ?? []), path]);
    }
    return this.libraries.get(basename(library)) ?? [];
  }
}
