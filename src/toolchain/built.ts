import { dirname, relative } from "node:path";
import { listFolder, lstat, stat } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import * as fs from "../base/unrecorded.ts";
import { Compiler } from "./compiler.ts";
import { installRuntime, stageGccLibraries } from "./runtime.ts";
import { pieSwitch, readSetup, targetFlags } from "./setup.ts";
import { COMPILERS, installWrappers, link, REAL } from "./wrapper.ts";

/** The `wrap-toolchain` tool, for a gcc that recipes have installed in `host/`. */
export async function wrapBuiltToolchain(args: string[]): Promise<void> {
  const setup = readSetup(args);
  const { host, name } = setup;
  const programs = new Map<string, string>();
  for (const tool of COMPILERS) {
    const file = `${host}/bin/${name}-${tool}`;
    if (lstat(file) && !lstat(file + REAL)) fs.renameSync(file, file + REAL);
    if (lstat(file + REAL)) programs.set(tool, file + REAL);
  }
  const gcc = new Compiler(`${host}/bin/${name}-gcc${REAL}`, targetFlags(setup));
  const pie = await pieSwitch(gcc.program, setup);
  const [folder, searched, loader] = await Promise.all([gcc.gccFolder(), gcc.libraryFolders(), gcc.loader()]);
  const below = relative(fs.realpathSync(host), folder);
  const identity = identityOf(host, [
    `${host}/${below}`,
    `${host}/${below.replace(/^lib/, "libexec")}`,
    `${host}/${name}/bin`,
  ]);
  installWrappers({ ...setup, programs, gccFolder: `${host}/${below}`, identity, isDistros: false, pie });
  for (const program of listFolder(`${host}/bin`)) {
    if (/^-gcc-[\d.]+$/.test(program.replace(name, ""))) link(`${name}-gcc`, `${host}/bin/${program}`);
  }
  stageGccLibraries(setup, searched);
  installRuntime(setup, loader);
}

/**
 * A hash of the programs in some folders. It leaves out the view's path, to be the same in every output folder, and
 * libgcc and the start files, which change with the optimisation level and have no part in a compile.
 */
function identityOf(host: string, folders: readonly string[]): string {
  const files = folders.flatMap((folder) => listFolder(folder).map((name) => `${folder}/${name}`));
  const hashOf = (file: string): string => sha256(fs.readFileSync(file, "latin1").replaceAll(dirname(host), ""));
  return sha256(files.map((file) => (stat(file)?.isFile() && !/\.[ao]$/.test(file) ? hashOf(file) : "")).join(""));
}
