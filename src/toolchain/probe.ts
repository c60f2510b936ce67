import { tmpdir } from "node:os";
import { unrecordedDisk } from "../base/disk.ts";
import { type ElfHeader, readElfHeader } from "../base/elf.ts";
import { BrtError } from "../base/error.ts";
import { removeTree, stat } from "../base/files.ts";
import { followWithin } from "../base/links.ts";
import { mkdtempSync, realpathSync } from "../base/unrecorded.ts";
import { Compiler, folderWith } from "./compiler.ts";
import { REAL } from "./wrapper.ts";

/** What an external toolchain turns out to be. Where it has several variants, this is the one that fits the target. */
export interface Probe {
  readonly gcc: Compiler;
  /** What the compiler said, if it cannot build a program with the target's flags. The rest is then of its default. */
  readonly complaint: readonly string[] | undefined;
  /** What the compiler, the C library and the kernel's headers define. */
  readonly macros: ReadonlyMap<string, string>;
  readonly libc: "glibc" | "musl" | "uClibc";
  readonly sysroot: string | undefined;
  /** The C library's and the kernel's, in the order searched. */
  readonly headerFolders: readonly string[];
  readonly libraryFolders: readonly string[];
  /** Where the C library's start files are, and its shared and its static form. */
  readonly startFolder: string;
  readonly sharedFolder: string | undefined;
  readonly staticFolder: string | undefined;
  readonly elf: ElfHeader;
  /** What `readelf` says of the start file, which is built for the lowest core that the library runs on. */
  readonly startAttributes: string;
  readonly libcAttributes: string;
  readonly links: Readonly<Record<Ability, boolean>>;
}

type Ability = keyof typeof TRIALS;

const MAIN: string = "int main(void) { return 0; }\n";
const HEADERS: string = "#include <stdio.h>\n#include <linux/version.h>\n";

/** A compiler, its arguments, and a program that it links only if the toolchain has the feature. */
const TRIALS = {
  ssp: ["gcc", "-xc -Werror -fstack-protector-all", MAIN],
  sspStrong: ["gcc", "-xc -Werror -fstack-protector-strong", MAIN],
  openmp: ["gcc", "-xc -fopenmp", "#include <omp.h>\nint main(void) { return omp_get_thread_num(); }\n"],
  cxx: ["g++", "-xc++", "#include <new>\nint main() { delete new int; }\n"],
  fortran: ["gfortran", "-xf95 -ffree-form", "print *, 1\nend\n"],
} as const;

/** The program behind a toolchain's own wrapper, if it has one. `prefix` is the start of its programs' paths. */
export function realProgram(prefix: string, tool: string): string | undefined {
  return unrecordedDisk.findProgram(prefix + tool + REAL, "") ?? unrecordedDisk.findProgram(prefix + tool, "");
}

export async function probeToolchain(prefix: string, flags: readonly string[]): Promise<Probe> {
  const scratch = mkdtempSync(`${tmpdir()}/brt-probe-`);
  try {
    const wanted = new Compiler(realProgram(prefix, "gcc") ?? `${prefix}gcc`, flags);
    const complaint = await tryToLink(wanted, scratch);
    // If the target's flags fail, the toolchain's own wrapper is tried, as it knows the flags that fit its C library.
    const gcc = complaint ? new Compiler(`${prefix}gcc`, []) : wanted;
    const always = complaint && (await tryToLink(gcc, scratch));
    if (always) {
      throw new BrtError(`${prefix}gcc cannot build a program for Linux`, {
        details: always,
        fix: "brt needs a gcc that runs on this host and finds a C library and the kernel's headers with no flags.",
      });
    }
    const programOf = (tool: string): string | undefined =>
      complaint ? unrecordedDisk.findProgram(prefix + tool, "") : realProgram(prefix, tool);
    const [parts, links] = await Promise.all([findParts(gcc, prefix), runTrials(programOf, gcc.flags, scratch)]);
    return { gcc, complaint, links, ...parts };
  } finally {
    removeTree(scratch);
  }
}

/** Gives the compiler's first messages, or nothing if it builds a program. */
export async function tryToLink(gcc: Compiler, scratch: string): Promise<string[] | undefined> {
  const { status, stderr } = await gcc.run(["-xc", "-", "-o", `${scratch}/plain`], HEADERS + MAIN);
  const lines = stderr.trimEnd().split("\n");
  const errors = lines.filter((line) => /error|cannot/.test(line));
  return status === 0 ? undefined : (errors.length > 0 ? errors : lines).slice(0, 3);
}

async function runTrials(
  programOf: (tool: string) => string | undefined,
  flags: readonly string[],
  scratch: string,
): Promise<Probe["links"]> {
  const trials = Object.entries(TRIALS).map(async ([ability, [tool, args, source]]) => {
    const program = programOf(tool);
    const argv = [...args.split(" "), "-", "-o", `${scratch}/${ability}`];
    return [ability, program !== undefined && (await new Compiler(program, flags).run(argv, source)).status === 0];
  });
  return Object.fromEntries(await Promise.all(trials));
}

async function findParts(gcc: Compiler, prefix: string): Promise<Omit<Probe, "gcc" | "complaint" | "links">> {
  const [defined, headers, libraryFolders, gccFolder, told] = await Promise.all([
    gcc.run(["-E", "-dM", "-xc", "-"], HEADERS),
    gcc.headerFolders("c"),
    gcc.libraryFolders(),
    gcc.gccFolder(),
    gcc.run(["-print-sysroot"]).then(({ stdout }) => stdout.trim()),
  ]);
  if (headers.includes("/usr/include")) throw new BrtError(distributionsFault(`${prefix}gcc`));
  const macros = new Map(
    Array.from(defined.stdout.matchAll(/^#define (\w+) ?(.*)/gm), ([, name = "", value = ""]) => [name, value]),
  );
  const libc = macros.has("__UCLIBC__") ? "uClibc" : macros.has("__GLIBC__") ? "glibc" : "musl";
  const startFolder = folderWith(libraryFolders, "crt1.o");
  const elf = startFolder && readElfHeader(`${startFolder}/crt1.o`);
  if (!startFolder || !elf || (libc === "musl" && !macros.has("__DEFINED_size_t"))) {
    throw new BrtError(`the C library of ${prefix}gcc is not glibc, musl or uClibc-ng`);
  }
  const sysroot = told && stat(told) ? realpathSync.native(told) : undefined;
  const sharedNames = libc === "musl" ? ["libc.so"] : ["libc.so.6", "libc.so.1", "libc.so.0"];
  const sharedFolder = folderWith(libraryFolders, ...sharedNames);
  const staticFolder = folderWith(libraryFolders, "libc.a");
  const forms = [...sharedNames.map((name) => `${sharedFolder}/${name}`), `${staticFolder}/libc.a`];
  const [library = ""] = forms.flatMap((file) => followWithin(file, sysroot ?? "") ?? []);
  const readelf = new Compiler(`${prefix}readelf`, ["-hW", "-A"]);
  const [startAttributes, libcAttributes] = await Promise.all([
    readelf.ask(`${startFolder}/crt1.o`),
    readelf.ask(library),
  ]);
  const headerFolders = headers.filter((folder) => !folder.startsWith(`${gccFolder}/`));
  const folders = { sysroot, headerFolders, libraryFolders, startFolder, sharedFolder, staticFolder };
  return { macros, libc, elf, startAttributes, libcAttributes, ...folders };
}

/** The option for the core that the toolchain compiles for by default. There may be no option of that name. */
export async function defaultCore(prefix: string): Promise<string> {
  const { stdout } = await new Compiler(`${prefix}gcc`, []).run(["-Q", "--help=target"]);
  const [cpu, arch] = ["cpu", "arch"].map((name) => new RegExp(`^ +-m${name}=[ \\t]+([\\w-]+)`, "m").exec(stdout)?.[1]);
  return `BR2_${cpu ?? `x86_${arch}`}`.replaceAll("-", "_");
}

export function distributionsFault(gcc: string): string {
  return `${gcc} is the host distribution's compiler, which has no sysroot. Use it with BR2_TOOLCHAIN_EXTERNAL_DISTRO=y.`;
}
