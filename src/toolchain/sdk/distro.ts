import { basename, dirname, relative } from "node:path";
import { copyFile, isInside, listFolder, lstat, stat } from "../../base/files.ts";
import * as fs from "../../base/unrecorded.ts";
import { Compiler } from "../compiler.ts";
import type { DistroCompiler } from "../distro.ts";
import { homeOf } from "../runtime.ts";
import { link } from "../wrapper.ts";
import type { Bundle } from "./bundle.ts";

/** What gcc runs from `TRIPLET/bin`. */
const CALLED_BY_GCC: readonly string[] = ["ar", "as", "ld", "ld.bfd", "nm", "objcopy", "ranlib", "strip"];

/** Other languages' compilers, and what only gdb and gcc's plugins use. */
const UNUSED: RegExp = /^(?:plugin|libcc1\.so|f951|finclude|d21|go1|gnat1|ada\w+|cc1obj\w*|cc1gm2|m2|crab1|cobol1)$/;

/**
 * Copies the distribution's gcc in the layout that it has below `/usr`. There it finds its parts relative to itself, and
 * no longer the host's libraries or the C library in `/usr/TRIPLET`: the sysroot's stands in.
 */
export async function bundleDistro(
  bundle: Bundle,
  compiler: DistroCompiler,
  sysroot: string,
  cxx: boolean,
): Promise<void> {
  const { gccFolder, prefix } = compiler;
  const usr = dirname(dirname(prefix));
  const skip = (path: string): boolean => UNUSED.test(path) || (!cxx && /^(?:cc1plus|g\+\+-.*)$/.test(path));
  for (const folder of [gccFolder, gccFolder.replace("/lib/", "/libexec/")].filter((path) => stat(path))) {
    bundle.addFolder(folder, relative(usr, folder), skip);
    for (const name of listFolder(folder).filter((path) => !skip(path))) {
      const [from, file] = [`${folder}/${name}`, `${bundle.root}/${relative(usr, folder)}/${name}`];
      const stats = stat(from);
      if (!stats) fs.rmSync(file);
      else if (stats.isFile() && lstat(from)?.isSymbolicLink()) mendLink(from, file, sysroot);
      if (stats?.isFile() && stats.mode & 0o100) await bundle.addLibrariesOf(from);
    }
  }
  const headers = cxx ? await new Compiler(`${prefix}g++`, []).headerFolders("c++") : [];
  const ofCxx = headers.filter((folder) => folder.includes("/c++/"));
  for (const folder of ofCxx) {
    if (!ofCxx.some((other) => other !== folder && isInside(folder, other))) {
      bundle.addFolder(folder, relative(usr, folder));
    }
  }
  const tools = `${bundle.root}/${basename(compiler.libcFolder)}/bin`;
  fs.mkdirSync(tools, { recursive: true });
  for (const tool of CALLED_BY_GCC) link(relative(tools, await bundle.addProgram(prefix + tool)), `${tools}/${tool}`);
}

/** Leads a link out of gcc's folder to the same library in the sysroot, or else to a copy beside it. */
function mendLink(from: string, file: string, sysroot: string): void {
  const real = fs.realpathSync(from);
  const name = basename(fs.readlinkSync(from));
  const staged = sysroot + homeOf(name);
  const target = stat(staged) ? staged : `${dirname(file)}/${name}`;
  fs.rmSync(file);
  if (!stat(target)) copyFile(real, target);
  if (target !== file) link(relative(dirname(file), target), file);
}
