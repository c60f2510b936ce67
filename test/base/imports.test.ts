import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

/** The folders in the order of the table in the architecture's page. */
const ORDER = Array.from(
  readFileSync("docs/architecture.md", "utf8").matchAll(/^\| `src\/(\w+)\/`/gm),
  (row) => row[1],
);
const STANDALONE = ["base", "kconfig", "make"];

const folderOf = (file) => file.split("/")[0];
const sources = readdirSync("src", { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .map((file) => ({ file, text: readFileSync(`src/${file}`, "utf8") }));
const codeOf = (text) => text.replace(/^\s*(?:\/\/|\/\*|\*).*\n/gm, "");
/** The files whose code, without its comments, matches. */
const matching = (pattern) => sources.filter(({ text }) => pattern.test(codeOf(text))).map(({ file }) => file);
const outside = (pattern, files) => files.filter((file) => !pattern.test(file));
/** Imports of types, and those that are loaded on demand, count too. */
const imports = new Map(
  sources.map(({ file, text }) => [
    file,
    Array.from(text.matchAll(/(?:from |import\()"(\.[^"]+\.ts)"/g), ([, path]) => join(dirname(file), path)),
  ]),
);

test("the architecture's page lists the folders that there are, and each opens with what it is for", () => {
  expect(ORDER.toSorted()).toEqual(readdirSync("src").sort());
  for (const folder of ORDER) expect(readFileSync(`src/${folder}/index.ts`, "utf8"), folder).toMatch(/^\/\/ .*\n\/\/ /);
});

test("a folder imports only those before it, and the libraries import none", () => {
  const isWrong = (from, to) => from !== to && (STANDALONE.includes(from) || ORDER.indexOf(to) > ORDER.indexOf(from));
  const wrong = [...imports].flatMap(([file, used]) =>
    used.filter((other) => isWrong(folderOf(file), folderOf(other))).map((other) => `${file} imports ${other}`),
  );
  expect(wrong).toEqual([]);
});

test("no files import each other in a circle", () => {
  const [cleared, cycles] = [new Set(), []];
  const visit = (file, path) => {
    if (path.includes(file)) return cycles.push([...path.slice(path.indexOf(file)), file].join(" -> "));
    if (cleared.has(file)) return;
    for (const next of imports.get(file)) visit(next, [...path, file]);
    cleared.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
  expect(cycles).toEqual([]);
});

test("only the command line and the menu write to the terminal or exit", () => {
  expect(
    outside(/^(?:cli|menu)\//, matching(/(?<![\w.])console\.\w+\(|process\.(?:std\w+|exit|chdir|umask)\b/)),
  ).toEqual([]);
});

test("only base reaches Node's files and processes, but for the defaults of the exported library", () => {
  expect(outside(/^base\//, matching(/"(?:node:)?(?:fs|fs\/promises|child_process)"/))).toEqual(["kconfig/load.ts"]);
});

test("what reads recipes and makes keys has no way round the disk that it is handed", () => {
  const deciding =
    /^(?:recipe\/|make\/|project\/(?:project|external)|package\/(?:keys|graph|sources|file-inputs|named-paths|expansion)|distribution\/(?!own-sdk))/;
  const unrecorded = matching(
    /(?<![\w.])(?:l?stat|listFolder|walk|readText|hashFile|runProgram)\((?!\w+: )|\b\w+Sync\b|process\.env/,
  );
  expect(unrecorded.filter((file) => deciding.test(file))).toEqual([]);
});

test("the engine reads no option, and names no package and no image", () => {
  const named = matching(/BR2_|busybox|rootfs|"(?:linux|skeleton|toolchain)"/i);
  expect(named.filter((file) => /^(?:engine|view|store)\//.test(file))).toEqual([]);
});

test("what a package needs is said in a makefile, and no TypeScript names the package or its option", () => {
  const recipes = ["package", "toolchain"].flatMap((top) => readdirSync(top)).filter((name) => !name.includes("."));
  // These are also the names of a program of the host, of an image format or compressor, of a C library, or of a folder that is no recipe.
  const ambiguous =
    "bash cmake dtc gcc gdb genimage glibc go lz4 lzo meson musl ninja openssl perl rauc sdk squashfs toolchain trials uclibc xz zlib zstd".split(
      " ",
    );
  const names = [...recipes, "linux", "uboot"].filter((name) => !ambiguous.includes(name));
  const symbols = recipes.map((name) => name.toUpperCase().replaceAll("-", "_"));
  const naming = new RegExp(`["/](?:${names.join("|")})["\`]|"BR2_PACKAGE_(?:HOST_)?(?:${symbols.join("|")})"`);
  // An infrastructure is a part of its recipes, and a Kconfig dialect has the name of the project that it comes from.
  expect(
    outside(
      /^(?:recipe\/infra|kconfig|configure\/(?:any-tree|package\/source-tree)|app\/kconfig-open)/,
      matching(naming),
    ),
  ).toEqual([
    // With menu/machine.ts: the menu has a key that opens BusyBox's, and the help has examples.
    "app/config-goals.ts",
    "app/goal-table.ts",
    // With services.ts: a running system's ssh server and init are known by their programs' names.
    "app/run-goal.ts",
    // "linux" is also a part of a triplet, and of a file's name in an external tree.
    "app/toolchain-detect.ts",
    "distribution/external-menu.ts",
    // The format of an image with an overlay names its first program.
    "image/overlay.ts",
    "menu/machine.ts",
    // A FIT image names its system, and an error of the audit has an example.
    "release/fit.ts",
    "report/audit.ts",
    "device/deploy/services.ts",
  ]);
});

test("one module knows what lies in .brt/", () => {
  expect(matching(/\.brt(?![\w-])|\.state\}\//)).toEqual(["project/layout.ts"]);
});

test("a dry run is a runner: only the session's opening asks for one", () => {
  expect(outside(/^cli\//, matching(/\bdryRun\b/))).toEqual(["app/session.ts"]);
});

test("the command line is at most a tenth of the source", () => {
  const linesOf = (files) => files.reduce((sum, { text }) => sum + text.split("\n").length, 0);
  expect(linesOf(sources.filter(({ file }) => folderOf(file) === "cli"))).toBeLessThan(linesOf(sources) / 10);
});
