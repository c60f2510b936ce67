import { basename } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import { copyFile, listFolder, lstat, stat, walk } from "../base/files.ts";
import * as fs from "../base/unrecorded.ts";
import { compilerInputs, type DistroCompiler, findCompiler, GCC_LIBRARIES, sharedLibrary } from "./distro.ts";
import { identityOf } from "./identity.ts";
import { portOf } from "./ports.ts";
import { C_RUNTIME, homeOf, linkerScript } from "./runtime.ts";
import { pieSwitch, readSetup } from "./setup.ts";
import { BINUTILS, installWrappers, LINKERS } from "./wrapper.ts";

/** The `distro-toolchain` tool: makes the sysroot, the programs in `host/bin` and the target's libraries. */
export async function installDistroToolchain(args: string[], usr: string = "/usr"): Promise<void> {
  const setup = readSetup(args, ["triplet"]);
  const { sysroot, target } = setup;
  const { triplet = "" } = setup.own;
  const compiler = findCompiler(unrecordedDisk, triplet, usr);
  if (!compiler) throw new BrtError(`the host has no working ${triplet}-gcc`, { fix: "Run `brt doctor --install`." });
  const { prefix, gccFolder } = compiler;
  const pie = await pieSwitch(`${prefix}gcc`, setup);

  makeSysroot(compiler, sysroot);
  installRuntime(compiler, target, ["libgcc_s", "libatomic", ...setup.libraries]);
  const { multiarch } = portOf(triplet);
  if (multiarch) for (const root of [sysroot, target]) linkMultiarch(root, multiarch);

  const programs = new Map<string, string>();
  // The real name holds gcc's major version, which a distcc server must match.
  for (const tool of ["gcc", "cpp", ...(setup.cxx ? ["g++"] : [])]) programs.set(tool, fs.realpathSync(prefix + tool));
  for (const tool of [...LINKERS, ...BINUTILS]) if (stat(prefix + tool)) programs.set(tool, prefix + tool);
  const identity = identityOf(compilerInputs(unrecordedDisk, compiler));
  installWrappers({ ...setup, programs, gccFolder, identity, isDistros: true, pie });
}

/** The sanitizers are not copied: they are most of the size, and gcc finds them through links in its own folder. */
const LEFT_OUT: RegExp = /^lib[a-z]+san\./;

/** Copies the C library and the kernel's headers into the layout of a root filesystem. */
function makeSysroot(compiler: DistroCompiler, sysroot: string): void {
  for (const folder of ["lib", "usr/lib", "usr/include"]) fs.mkdirSync(`${sysroot}/${folder}`, { recursive: true });
  const headers = `${compiler.libcFolder}/include`;
  walk(headers, (path, stats) => {
    // g++ reads its own headers where they are installed.
    if (path === "c++") return false;
    if (stats.isDirectory()) fs.mkdirSync(`${sysroot}/usr/include/${path}`, { recursive: true });
    else if (stats.isFile()) copyFile(`${headers}/${path}`, `${sysroot}/usr/include/${path}`);
    else fs.cpSync(`${headers}/${path}`, `${sysroot}/usr/include/${path}`, { dereference: true, recursive: true });
    return true;
  });

  const libraries = `${compiler.libcFolder}/lib`;
  for (const name of listFolder(libraries)) {
    const file = `${libraries}/${name}`;
    if (!LEFT_OUT.test(name) && stat(file)?.isFile()) placeLibrary(file, sysroot);
  }
  for (const name of GCC_LIBRARIES) {
    for (const file of sharedLibrary(unrecordedDisk, compiler.libraryFolders, name)) placeLibrary(file, sysroot);
  }
}

/** Gives the target what its programs load at run time, and the libraries named in `more`. */
function installRuntime(compiler: DistroCompiler, root: string, more: readonly string[]): void {
  const libraries = `${compiler.libcFolder}/lib`;
  for (const folder of ["lib", "usr/lib"]) fs.mkdirSync(`${root}/${folder}`, { recursive: true });
  for (const name of listFolder(libraries)) if (C_RUNTIME.test(name)) placeLibrary(`${libraries}/${name}`, root);
  for (const name of more) {
    const files = sharedLibrary(unrecordedDisk, compiler.libraryFolders, name);
    if (files.length === 0) {
      throw new BrtError(`the toolchain has no shared library ${name} in ${libraries}`, {
        fix: "Check BR2_TOOLCHAIN_EXTRA_LIBS: it takes names without .so, such as libasan.",
      });
    }
    for (const file of files) placeLibrary(file, root);
  }
}

/**
 * `qemu-x86_64 -L ROOT` falls back on the host for a file that ROOT lacks. So the loader reads the host's cache, and
 * would load the host's C library, unless the path in that cache leads to ours.
 */
function linkMultiarch(root: string, folder: string): void {
  if (!lstat(`${root}/lib/${folder}`)) fs.symlinkSync(".", `${root}/lib/${folder}`);
}

function placeLibrary(file: string, root: string): void {
  const name = basename(file);
  const real = basename(fs.realpathSync(file));
  const to = root + homeOf(name);
  fs.rmSync(to, { force: true });
  if (real !== name) {
    fs.symlinkSync(homeOf(name).replace(name, real) === homeOf(real) ? real : `../..${homeOf(real)}`, to);
    return;
  }
  const script = linkerScript(file);
  // The linker looks for a script's absolute paths inside the sysroot.
  if (script)
    fs.writeFileSync(
      to,
      script.replace(/(?<=[\s(])\/\w[^\s)]*/g, (path) => homeOf(basename(path))),
    );
  else copyFile(file, to);
  fs.chmodSync(to, name.includes(".so.") ? 0o755 : 0o644);
}
