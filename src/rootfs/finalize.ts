import { normalize } from "node:path/posix";
import { runsOn } from "../base/architectures.ts";
import { describeElf, type ElfHeader, readElfHeader } from "../base/elf.ts";
import { BrtError } from "../base/error.ts";
import { walk } from "../base/files.ts";
import type { Settings } from "../base/settings.ts";
import type { Shell } from "../base/shell.ts";
import { words } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { resolveBelow, showPath, withAccess } from "./paths.ts";
import { pruneTree } from "./prune.ts";
import { type Binary, stripBinaries } from "./strip.ts";

export interface FinalizeContext {
  readonly settings: Settings;
  /** The package that installed a path, which is given without its leading slash. */
  readonly ownerOf: (path: string) => string | undefined;
}

/** Firmware, boot code and bytecode, which are ELF files for other processors. */
const ANY_ARCHITECTURE: readonly string[] = words(`
  /lib/firmware /usr/lib/firmware /lib/modules /usr/lib/modules /usr/share /lib/grub /usr/lib/grub /usr/lib/guile
`);

const MAX_LISTED: number = 10;

/** Makes the packages' merged files fit for the target: prunes them, checks their architecture, and strips them. */
export async function finalizeTree(root: string, context: FinalizeContext, shell: Shell): Promise<void> {
  const { settings } = context;
  pruneTree(root, settings);
  const arch = settings.text("BR2_ARCH");
  const exempt = [...ANY_ARCHITECTURE, ...settings.list("BRT_BIN_ARCH_EXCLUDE")].map((path) =>
    normalize(`${resolveBelow(root, path) ?? path}/`),
  );
  const binaries = new Map<bigint, Binary>();
  const foreign: [path: string, header: ElfHeader][] = [];
  walk(root, (relative, stats): undefined => {
    if (!stats.isFile()) return;
    const [path, file] = [`/${relative}`, `${root}/${relative}`];
    const header = withAccess(file, stats.mode, 0o400, () => readElfHeader(file));
    if (!header) return;
    if (runsOn(header, arch)) {
      const { ino } = fs.lstatSync(file, { bigint: true });
      if (binaries.has(ino)) binaries.get(ino)?.paths.push(path);
      else binaries.set(ino, { paths: [path], mode: stats.mode });
    } else if (!exempt.some((folder) => `${path}/`.startsWith(folder))) foreign.push([path, header]);
  });
  refuseForeign(foreign, arch, context);
  await stripBinaries(root, [...binaries.values()], settings, shell);
}

function refuseForeign(files: [string, ElfHeader][], arch: string, { ownerOf }: FinalizeContext): void {
  const [first, ...more] = files.slice(0, MAX_LISTED).map(([path, header]) => {
    const owner = ownerOf(path.slice(1)) ?? "a finalize hook";
    return `${owner} installed ${showPath(path)}, which is for ${describeElf(header)}`;
  });
  if (first === undefined) return;
  throw new BrtError(`${first}, but the target is ${arch}`, {
    details: files.length > MAX_LISTED ? [...more, `and ${files.length - MAX_LISTED} more`] : more,
    fix: "Build it with $(TARGET_CC). If it is for another processor, list it in the recipe's FOO_BIN_ARCH_EXCLUDE.",
  });
}
