// What an editor needs to understand a package's source: each file's compiler command, in the user's own paths.
import { resolve } from "node:path";
import { isInside, lstat } from "../base/files.ts";
import { runProgram } from "../base/process.ts";
import type { Command } from "../inputs/flow.ts";
import { SOURCE_FILE } from "../package/compiles.ts";

/** An entry of `compile_commands.json`. */
export interface Compilation {
  readonly directory: string;
  readonly file: string;
  readonly arguments: readonly string[];
}

export interface Places {
  readonly buildDir: string;
  /** The user's own folder, or else the build folder. */
  readonly source: string;
  /** Turns a path of the package's view, which is gone, into one of the output folder. */
  outOfView(text: string): string;
}

/** clangd stops at a flag that only gcc knows, so only those are kept that change what the code means. */
const MEANINGFUL: RegExp =
  /^(?:-[DUO]|-W(?![apl],|error)|-std=|-ansi$|-pedantic|-pthread$|-nostdinc|--sysroot=|-m(?:arch=|cpu=|fpu=|float-abi=|thumb$|arm$|32$|64$|(?:big|little)-endian$|sse|avx)|-f(?:no-)?(?:PI[CE]|pi[ce]|exceptions|rtti|(?:un)?signed-char|short-(?:enums|wchar)|freestanding|builtin|common|ms-extensions|openmp|fast-math|gnu89-inline)$)/;
const WITH_PATH: RegExp = /^(-I|-isystem|-iquote|-idirafter|-include|-imacros|-isysroot|--sysroot(?!=))(.*)$/s;
const WITH_WORD: RegExp = /^-[DUx]$/;

export async function compilations(
  commands: Readonly<Record<string, Command>>,
  places: Places,
): Promise<Compilation[]> {
  const { buildDir, source, outOfView } = places;
  const own = (path: string): string => {
    const mine = source + path.slice(buildDir.length);
    return isInside(path, buildDir) && lstat(mine) ? mine : path;
  };
  const builtIn = new Map<string, Promise<string[]>>();
  const entries: Compilation[] = [];
  // A generated source may have been removed again.
  for (const [file, { folder, words }] of Object.entries(commands).filter(([path]) => lstat(path))) {
    const [compiler = "", ...given] = words.map(outOfView);
    const flags: string[] = [];
    for (let word = given.shift(); word !== undefined; word = given.shift()) {
      const [, option, joined] = WITH_PATH.exec(word) ?? [];
      if (option) {
        const path = resolve(folder, joined || (given.shift() ?? ""));
        // Generated headers lie in the build folder.
        for (const one of new Set([own(path), ...(/^-(?:include|imacros)/.test(option) ? [] : [path])]))
          flags.push(option, one);
      } else if (WITH_WORD.test(word)) flags.push(word, given.shift() ?? "");
      else if (MEANINGFUL.test(word) && !SOURCE_FILE.test(word)) flags.push(word);
    }
    const language = /\.[cS]$/.test(file) && !compiler.includes("++") ? "c" : "c++";
    const asked = [compiler, `-x${language}`, ...flags.filter((flag) => /^(?:--sysroot=|-nostdinc|-m)/.test(flag))];
    const key = asked.join(" ");
    builtIn.set(key, builtIn.get(key) ?? builtInFlags(asked));
    const beside = own(file) === file ? [] : ["-iquote", resolve(file, "..")];
    const quiet = ["-Wno-unknown-warning-option", "-Wno-unused-command-line-argument"];
    entries.push({
      directory: folder,
      file: own(file),
      arguments: [compiler, ...flags, ...beside, ...((await builtIn.get(key)) ?? []), ...quiet, "-c", own(file)],
    });
  }
  return entries;
}

/** The target and the folders of headers that gcc knows by itself. clang brings its own copy of those in gcc's private folder. */
async function builtInFlags(compiler: readonly string[]): Promise<string[]> {
  const { stderr } = await runProgram([...compiler, "-E", "-v", "/dev/null"], {
    env: { LC_ALL: "C", PATH: "/usr/bin:/bin" },
  });
  const target = /^Target: (\S+)/m.exec(stderr)?.[1];
  const listed = /<\.\.\.> search starts here:\n(.*?)^End of search/ms.exec(stderr)?.[1]?.match(/\/.*/g) ?? [];
  const folders = listed
    .map((folder) => resolve(folder))
    .filter((folder) => !/\/gcc(?:-cross)?\/[^/]+\/[^/]+\/include(?:-fixed)?$/.test(folder));
  return [
    ...(target ? [`--target=${target}`] : []),
    "-nostdlibinc",
    ...folders.flatMap((folder) => [folder.includes("/c++/") ? "-isystem" : "-idirafter", folder]),
  ];
}
