// What gdb must be told to debug a program of the image: where its symbols, libraries and sources are.
import { basename } from "node:path";
import { describeElf, loadNeeds, readElfHeader } from "../base/elf.ts";
import { BrtError, UsageError } from "../base/error.ts";
import { listFolder, lstat, stat } from "../base/files.ts";
import { nearest } from "../base/suggest.ts";
import { words } from "../base/text.ts";
import { readFileSync } from "../base/unrecorded.ts";
import { compilesFile } from "../package/compiles.ts";
import type { Installed } from "../package/installed.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { resolveBelow } from "../rootfs/paths.ts";

const PROGRAM_FOLDERS: readonly string[] = words("/usr/bin /usr/sbin /bin /sbin /usr/local/bin /usr/libexec");
/** What the compilers of the two distributions write in place of the output folder's path. */
const OUTPUT_ALIASES: readonly string[] = ["/brt", "buildroot"];

export interface Program {
  /** As it is started on the device. */
  readonly path: string;
  /** With its links followed. */
  readonly realPath: string;
  /** The host's copy. */
  readonly file: string;
}

/** `roots` are the host's folders that have the image's files, the best first. */
export function findProgram(name: string, roots: readonly string[]): Program {
  const paths = name.includes("/")
    ? [`/${name}`.replace(/^\/+/, "/")]
    : PROGRAM_FOLDERS.map((folder) => `${folder}/${name}`);
  for (const root of roots) {
    for (const path of paths) {
      const realPath = resolveBelow(root, path) ?? path;
      const file = root + realPath;
      if (!lstat(file)?.isFile()) continue;
      if (readElfHeader(file)) return { path, realPath, file };
      throw new UsageError(`${path} is no compiled program`, {
        fix: "For a script, debug its interpreter with ARGS='SCRIPT'.",
      });
    }
  }
  const near = nearest(
    name,
    roots.flatMap((root) =>
      PROGRAM_FOLDERS.flatMap((folder) => listFolder(root + (resolveBelow(root, folder) ?? folder))),
    ),
  );
  throw new UsageError(`the last build has no program ${name}`, {
    fix: near ? `Did you mean ${near}?` : "Give its whole path in the image.",
  });
}

/** The packages that a program and the libraries which it loads come from. */
export function ownersOf({ realPath, file }: Program, installed: Installed): string[] {
  const files = installed.files("target");
  const header = readElfHeader(file);
  const libraries = header ? loadNeeds(readFileSync(file), header).libraries : [];
  const paths = [realPath.slice(1), ...[...files.keys()].filter((path) => libraries.includes(basename(path)))];
  return [...new Set(paths.flatMap((path) => files.get(path)?.owner || []))];
}

/** The configuration's own, the toolchain's, or the host's for all architectures. */
export function findGdb({ layout, hostTools, recipes }: Evaluation, { file }: Program): string {
  const cross = `${layout.host}/bin/${basename(recipes.settings.raw("TARGET_CROSS"))}gdb`;
  const [header, own] = [file, process.execPath].map((one) => readElfHeader(one));
  const isNative = header && own && describeElf(header) === describeElf(own);
  const gdb = stat(cross)
    ? cross
    : (hostTools.find("gdb-multiarch") ?? (isNative ? hostTools.find("gdb") : undefined))?.path;
  if (gdb) return gdb;
  throw new BrtError("there is no gdb for the target", {
    fix: "Run `brt set BR2_PACKAGE_HOST_GDB=y` and then `brt`, or install gdb-multiarch.",
  });
}

/** gdb's commands that lead it to the libraries and the sources. A local source is shown from the user's own folder. */
export function setupCommands({ layout }: Evaluation, sysroot: string, packages: readonly Package[]): string[] {
  const quoted = (path: string): string => `"${path.replace(/["\\]/g, "\\$&")}"`;
  const local = packages.flatMap(({ origin, buildDir }) =>
    origin.kind === "folder" ? { source: origin.path, buildDir } : [],
  );
  const inBuild = (buildDir: string): string[] =>
    [layout.output, ...OUTPUT_ALIASES].map((top) => top + buildDir.slice(layout.output.length));
  // A build in a folder of its own names a source as ../main.c, which needs some real folder to start from.
  const searched = local.flatMap(({ source, buildDir }) => [
    ...listFolder(source).flatMap((name) =>
      !name.startsWith(".") && lstat(`${source}/${name}`)?.isDirectory() ? `${source}/${name}` : [],
    ),
    source,
    ...new Set(Object.values(compilesFile(layout, buildDir).read() ?? {}).map(({ folder }) => folder)),
  ]);
  return [
    `set sysroot ${sysroot}`,
    `set solib-search-path ${layout.target}/lib:${layout.target}/usr/lib`,
    ...local.flatMap(({ source, buildDir }) =>
      inBuild(buildDir).map((from) => `set substitute-path ${quoted(from)} ${quoted(source)}`),
    ),
    ...OUTPUT_ALIASES.map((alias) => `set substitute-path ${alias} ${quoted(layout.output)}`),
    ...(searched.length > 0
      ? [`set directories ${["$cdir", ...searched.filter((path) => !/[\s:]/.test(path))].join(":")}`]
      : []),
  ];
}
