// brt's two small programs in C, which the host's own compiler builds on first use.
import { unlessRefused } from "../base/error.ts";
import { lstat, publish } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { words } from "../base/text.ts";
import { execFileSync, readFileSync } from "../base/unrecorded.ts";

/** By the name of the source in `support/trace/`. */
const PROGRAMS = {
  // Every process loads the library, and the linker's flags spare each some mappings and page faults.
  trace: {
    ending: ".so",
    flags: "-shared -fPIC -O1 -U_FORTIFY_SOURCE -Wl,-z,noseparate-code,-z,norelro,-z,now,-Bsymbolic -ldl",
  },
  states: { ending: "", flags: "-O2 -pthread" },
} as const;

/**
 * The compiled file, in the first of `folders` that can take it. Nothing if the host's compiler cannot build it, as on a
 * host whose C library is not glibc.
 */
export function nativeFile(
  program: keyof typeof PROGRAMS,
  root: string,
  folders: readonly string[],
  searchPath: string,
): string | undefined {
  const source = `${root}/support/trace/${program}.c`;
  const { ending, flags } = PROGRAMS[program];
  const text = unlessRefused(() => readFileSync(source));
  const name = text && `${program}-${process.arch}-${hostLibrary()}-${sha256(text).slice(0, 16)}${ending}`;
  // LD_PRELOAD has no way to quote a blank or a colon.
  for (const file of folders.map((folder) => `${folder}/${name}`).filter((path) => name && !/[\s:]/.test(path))) {
    if (lstat(file)) return file;
    try {
      const args = (temporary: string): string[] => ["-o", temporary, source, ...words(flags)];
      publish(file, (temporary) => execFileSync("gcc", args(temporary), { env: { PATH: searchPath }, stdio: "pipe" }));
      return file;
    } catch {
      // The folder may be read-only or full.
    }
  }
  return undefined;
}

/** Containers with different C libraries may share a cache folder, and each needs its own build. */
function hostLibrary(): string {
  const stats = lstat(
    /\S*\/libc[.-]\S*/.exec(unlessRefused(() => readFileSync("/proc/self/maps", "utf8")) ?? "")?.[0] ?? "",
  );
  return String(stats?.size ?? 0);
}
