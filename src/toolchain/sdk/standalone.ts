import { basename, dirname, relative } from "node:path";
import { unrecordedDisk } from "../../base/disk.ts";
import type { Warn } from "../../base/error.ts";
import { copyFile, isInside, listFolder, lstat, stat } from "../../base/files.ts";
import { linkTarget } from "../../base/links.ts";
import type { Settings } from "../../base/settings.ts";
import * as fs from "../../base/unrecorded.ts";
import { Compiler } from "../compiler.ts";
import { type DistroCompiler, findCompiler } from "../distro.ts";
import { externalInputs } from "../external.ts";
import { homeOf } from "../runtime.ts";
import { COMPILERS, LINKERS, link, linkAliases, REAL, settingLine, writeProgram } from "../wrapper.ts";
import { Bundle } from "./bundle.ts";

/** Makes a copy of `host/` work on another machine: the compiler and pkg-config come along, wherever they are here. */
export async function makeStandalone(host: string, settings: Settings, warn: Warn): Promise<void> {
  const name = settings.raw("GNU_TARGET_NAME");
  const bundle = new Bundle(host);
  const distro = findCompiler(unrecordedDisk, settings.text("BR2_BRT_DISTRO_TRIPLET"));
  if (distro) {
    await bundleDistro(bundle, distro, `${host}/${name}/sysroot`, settings.flag("BR2_INSTALL_LIBSTDCPP"));
    fs.rmSync(`${host}/${name}/libraries.specs`);
  } else if (settings.flag("BR2_TOOLCHAIN_EXTERNAL_PREINSTALLED")) {
    const [root, ...outside] = externalInputs(unrecordedDisk, settings.raw("TOOLCHAIN_EXTERNAL_CROSS"));
    if (root) bundle.addFolder(root, "");
    if (outside.length > 0) warn({ message: `the SDK lacks what the toolchain keeps in ${outside.join(" and ")}` });
  }
  for (const program of listFolder(`${host}/bin`).filter((one) => one.startsWith(`${name}-`))) {
    const [file, tool] = [`${host}/bin/${program}`, program.slice(name.length + 1)];
    if (COMPILERS.includes(tool) || LINKERS.includes(tool)) await repointWrapper(bundle, file, name, tool);
    else await repointLink(bundle, file);
  }
  for (const helper of listFolder(`${host}/libexec`)) await repointLink(bundle, `${host}/libexec/${helper}`);
  // The prefix that Buildroot and brt expect of an external toolchain.
  linkAliases(host, name, `${settings.raw("ARCH")}-linux`);
}

async function repointLink(bundle: Bundle, file: string): Promise<void> {
  const target = linkTarget(file) ?? "";
  if (!target.startsWith("/") || !stat(target)) return;
  const copy = bundle.placeOf(target);
  if (copy) link(relative(`${file}/..`, copy), file);
  else await bundle.writeLauncher(file, target);
}

/** Puts the real program behind `NAME.br_real`, where another project's probe looks for it. */
async function repointWrapper(bundle: Bundle, file: string, name: string, tool: string): Promise<void> {
  const { host } = bundle;
  const isOurs = lstat(file)?.isFile() && !lstat(file + REAL);
  const text = isOurs ? fs.readFileSync(file, "utf8") : "";
  const setting = (variable: string): string | undefined => {
    const value = new RegExp(`^${variable}=(.*)`, "m").exec(text)?.[1];
    return value?.replace(/^\$_host/, () => host).replace(/'([^']*)'|\\(')/g, "$1$2");
  };
  const [real, gccFolder] = [setting("_real"), setting("_gcc_dir")];
  if (!real) return;
  const sysroot = [`"--sysroot=$_host/${name}/sysroot"`, ...(text.match(/--no-sysroot-suffix/) ?? [])];
  await bundle.writeLauncher(file + REAL, real, COMPILERS.includes(tool) ? sysroot : []);
  const fresh: Record<string, string> = {
    _real: file + REAL,
    _gcc_dir: (gccFolder && bundle.placeOf(gccFolder)) ?? gccFolder ?? "",
    _confine: "",
  };
  const rewrite = (_line: string, variable: string): string => settingLine(variable, fresh[variable] ?? "", host);
  writeProgram(file, text.replace(/^(_real|_gcc_dir|_confine)=.*/gm, rewrite));
}

/** What gcc runs from `TRIPLET/bin`. */
const CALLED_BY_GCC: readonly string[] = ["ar", "as", "ld", "ld.bfd", "nm", "objcopy", "ranlib", "strip"];

/** Other languages' compilers, and what only gdb and gcc's plugins use. */
const UNUSED: RegExp = /^(?:plugin|libcc1\.so|f951|finclude|d21|go1|gnat1|ada\w+|cc1obj\w*|cc1gm2|m2|crab1|cobol1)$/;

/**
 * Copies the distribution's gcc in the layout that it has below `/usr`. There it finds its parts relative to itself, and
 * no longer the host's libraries or the C library in `/usr/TRIPLET`: the sysroot's stands in.
 */
async function bundleDistro(bundle: Bundle, compiler: DistroCompiler, sysroot: string, cxx: boolean): Promise<void> {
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
