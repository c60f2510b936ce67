import { machine } from "node:os";
import type { Disk } from "../base/disk.ts";
import { PORTS } from "./ports.ts";

/** Where a distribution keeps one cross compiler's parts. */
export interface DistroCompiler {
  /** The start of its programs' paths, such as `/usr/bin/mips-linux-gnu-`. */
  readonly prefix: string;
  readonly version: number;
  /** gcc's own folder, with cc1, libgcc and the compiler's headers. */
  readonly gccFolder: string;
  /** Holds the C library's `include` and `lib`. */
  readonly libcFolder: string;
  /** Where to look for a shared library, in order. A native gcc keeps its own among the host's. */
  readonly libraryFolders: readonly string[];
  readonly hasCxx: boolean;
}

/** These are Debian 12's versions, which stand in until a compiler is installed. Versions are 100 × major + minor. */
const USUAL_GCC: number = 1200;
const USUAL_HEADERS: number = 601;

/** The libraries that come with gcc, not with the C library. */
export const GCC_LIBRARIES: readonly string[] = ["libgcc_s", "libatomic", "libstdc++", "libgomp", "libquadmath"];

/** Every command runs this, so it starts no program where the names of files tell enough. */
export function findCompiler(disk: Disk, triplet: string, usr: string = "/usr"): DistroCompiler | undefined {
  const prefix = `${usr}/bin/${triplet}-`;
  const version = gccVersion(disk, `${prefix}gcc`);
  if (version === undefined) return undefined;
  const gccFolder = [`${usr}/lib/gcc-cross/${triplet}`, `${usr}/lib/gcc/${triplet}`]
    .flatMap((parent) => [`${parent}/${version}`, `${parent}/${version.split(".")[0]}`])
    .find((folder) => disk.stat(`${folder}/libgcc.a`) !== undefined);
  if (gccFolder === undefined) return undefined;
  const libcFolder = `${usr}/${triplet}`;
  const native = triplet.startsWith(`${machine()}-`) ? [`${usr}/lib/${triplet}`, `/lib/${triplet}`] : [];
  return {
    prefix,
    version: versionNumber(version),
    gccFolder,
    libcFolder,
    libraryFolders: [`${libcFolder}/lib`, `${libcFolder}/lib64`, ...native],
    hasCxx: disk.stat(`${prefix}g++`) !== undefined,
  };
}

function gccVersion(disk: Disk, program: string | undefined): string | undefined {
  if (program === undefined || !disk.stat(program)) return undefined;
  const named = /gcc-(\d[\d.]*)$/.exec(disk.realPath(program))?.[1];
  return named ?? /^\d[\d.]*/.exec(disk.ask({ program, args: ["-dumpversion"] }).stdout)?.[0];
}

function versionNumber(version: string): number {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  return major * 100 + minor;
}

function headersVersion(disk: Disk, libcFolder: string): number | undefined {
  const file = `${libcFolder}/include/linux/version.h`;
  const code = disk.stat(file) && Number(/LINUX_VERSION_CODE\s+(\d+)/.exec(disk.readText(file))?.[1]);
  return code ? (code >> 16) * 100 + ((code >> 8) & 0xff) : undefined;
}

/** The files of a shared library, such as `libm`, from the first folder that has it: the real one and its links. */
export function sharedLibrary(disk: Disk, folders: readonly string[], name: string): string[] {
  for (const folder of folders) {
    const files = disk.list(folder).filter((file) => file.startsWith(`${name}.so.`));
    if (files.length > 0) return files.map((file) => `${folder}/${file}`);
  }
  return [];
}

/** The files and folders whose content decides what the compiler makes. */
export function compilerInputs(disk: Disk, compiler: DistroCompiler): string[] {
  const programs = ["gcc", "g++", "as", "ld", "ar", "objcopy", "strip"].map((name) => compiler.prefix + name);
  const folders = [compiler.gccFolder, `${compiler.libcFolder}/include`, `${compiler.libcFolder}/lib`];
  const libraries = GCC_LIBRARIES.flatMap((name) => sharedLibrary(disk, compiler.libraryFolders, name));
  const present = [...programs, ...folders, ...libraries].filter((path) => disk.stat(path) !== undefined);
  const paths = present.map((path) => disk.realPath(path));
  return [...new Set(paths.filter((path) => !path.startsWith(`${compiler.libcFolder}/lib/`)))];
}

/** What the `Config.in` files under `toolchain/` read with `option env`. */
export function distroEnvironment(
  disk: Disk,
  env: Readonly<Record<string, string | undefined>>,
  usr: string = "/usr",
): Record<string, string> {
  const hostGcc = gccVersion(disk, disk.findProgram("gcc", disk.cleanPath(env.PATH)));
  const found: Record<string, string> = {
    BRT_HOSTARCH: machine().replace(/^i.86$/, "x86"),
    BRT_HOST_GCC: String(hostGcc === undefined ? USUAL_GCC : versionNumber(hostGcc)),
  };
  for (const port of PORTS) {
    const compiler = findCompiler(disk, port.triplet, usr);
    const name = `BRT_DISTRO_${port.name.toUpperCase()}`;
    found[`${name}_GCC`] = String(compiler?.version ?? USUAL_GCC);
    found[`${name}_HEADERS`] = String(headersVersion(disk, `${usr}/${port.triplet}`) ?? USUAL_HEADERS);
    found[`${name}_CXX`] = compiler?.hasCxx === false ? "n" : "y";
  }
  return found;
}
