// Which source files went into a kernel. Kbuild notes them for each object, also when ccache or an earlier build made it.
import { basename, dirname, normalize } from "node:path/posix";
import { listFolder, stat } from "../base/files.ts";
import { bytewise, words } from "../base/text.ts";
import { readdirSync, readFileSync } from "../base/unrecorded.ts";
import type { Artifact, SourceUse } from "../store/artifact.ts";

const CODE: RegExp = /\.(?:[chS]|rs|dtsi?)$/;
/** What runs on the host, or is no part of the source. */
const NOT_IN_KERNEL: RegExp = /^(?:\/|\.\.\/|scripts\/|tools\/)|(?:^|\/)include\/(?:generated|config)\//;
/** Objects here may be linked by rules of their own, as the vDSO and the decompressor are. */
const LINKED_APART: RegExp = /^(?:arch|init)\/|\/libstub\/|^[^/]*$/;

export function withSourceUse(artifact: Artifact, buildFolder: string): Artifact {
  const sourceUse = stat(`${buildFolder}/.vmlinux.cmd`) && sourceUseIn(buildFolder);
  return sourceUse?.compiled ? { ...artifact, sourceUse } : artifact;
}

function sourceUseIn(top: string): SourceUse {
  const textOf = (path: string): string =>
    stat(`${top}/${path}`)?.isFile() ? readFileSync(`${top}/${path}`, "latin1") : "";
  const notes = notesIn(top);
  const linked = linkedObjects(notes.filter((path) => path.endsWith("/.lib.a.cmd")).map(productOf), textOf);
  const compiled = new Set<string>();
  for (const path of notes.filter((one) => !NOT_IN_KERNEL.test(one))) {
    const product = productOf(path);
    // An option that was turned off leaves its objects behind.
    if (linked && product.endsWith(".o") && !LINKED_APART.test(product) && !linked.has(product.replace(".mod.o", ".o")))
      continue;
    const text = textOf(path);
    const start = text.search(/^source_/m);
    for (const file of start < 0 ? [] : (text.slice(start).match(/(?<= )[^\s$()]+(?= \\$|$)/gm) ?? []))
      compiled.add(file);
  }
  const used = new Set(
    Array.from(compiled, (file) => normalize(file.replace(`${top}/`, ""))).filter(
      (file) => CODE.test(file) && !NOT_IN_KERNEL.test(file),
    ),
  );
  const folders = new Set(Array.from(used, (file) => dirname(file)));
  for (const folder of folders) folders.add(dirname(folder));
  const unused = [...folders].flatMap((folder) =>
    listFolder(`${top}/${folder}`)
      .map((name) => normalize(`${folder}/${name}`))
      .filter((path) => !used.has(path) && !folders.has(path) && !basename(path).startsWith("."))
      .filter((path) => (CODE.test(path) ? !path.endsWith(".mod.c") : stat(`${top}/${path}`)?.isDirectory())),
  );
  return { compiled: [...used].sort(bytewise).join("\n"), unused: unused.sort(bytewise).join("\n") };
}

function notesIn(top: string): string[] {
  const [folders, notes]: [string[], string[]] = [[""], []];
  for (const folder of folders) {
    for (const entry of readdirSync(`${top}/${folder}`, { withFileTypes: true })) {
      if (entry.isDirectory() && entry.name !== ".git") folders.push(`${folder}${entry.name}/`);
      else if (/^\..*\.cmd$/.test(entry.name)) notes.push(folder + entry.name);
    }
  }
  return notes;
}

function productOf(note: string): string {
  return note.replace(/(?<=^|\/)\.([^/]*)\.cmd$/, "$1");
}

/** Nothing before Linux 6.1, which has no one archive of all that is built in. */
function linkedObjects(libraries: readonly string[], textOf: (path: string) => string): Set<string> | undefined {
  // A thin archive has its members' paths as text.
  const membersOf = (archive: string): string[] =>
    (textOf(archive).match(/^\S+\.o(?=\/$)/gm) ?? []).map((member) => normalize(`${dirname(archive)}/${member}`));
  const builtIn = membersOf("vmlinux.a");
  if (builtIn.length === 0) return undefined;
  const modules = words(textOf("modules.order")).map((path) => path.replace(/\.k?o$/, ""));
  const ofModules = modules.flatMap((name) => [`${name}.o`, ...words(textOf(`${name}.mod`))]);
  return new Set([...builtIn, ...libraries.flatMap(membersOf), ...ofModules.map(normalize)]);
}
