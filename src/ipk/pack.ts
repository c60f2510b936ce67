import { createHash } from "node:crypto";
import { dirname } from "node:path/posix";
import { hashFile } from "../base/hash.ts";
import type { Shell } from "../base/shell.ts";
import { statSync } from "../base/unrecorded.ts";
import { readContent } from "../rootfs/content.ts";
import type { Entry, FileEntry } from "../rootfs/entry.ts";
import type { Owners } from "../rootfs/tar-writer.ts";
import { Tree } from "../rootfs/tree.ts";
import { writeIpk } from "./archive.ts";
import { type Fields, formatFields, ipkFileName } from "./control.ts";
import type { OwnFiles } from "./files.ts";
import { isKernelModule, kmodName, readKernelModule } from "./kmods.ts";
import { MaintainerScripts, SCRIPTS, type Script } from "./scripts.ts";

/** What a recipe and the packages around it say of its `.ipk`. */
export interface Plan {
  readonly fields: Fields & { readonly Package: string };
  readonly depends: readonly string[];
  /** Absolute paths. With none, they are its files in `/etc` that are not programs. */
  readonly conffiles: readonly string[];
  readonly scripts: Readonly<Record<Script, string>>;
  /** The links of other packages that give way to its files, by path. */
  readonly replaced: Readonly<Record<string, { readonly owner: string; readonly target: string }>>;
  /** Its own links that gave way in the image. */
  readonly yielded: readonly string[];
  /** What its kernel modules depend on. */
  readonly kernel: string;
  readonly time: number;
}

/** One `.ipk`, as the index and the image's database need it. */
export interface Packed {
  readonly fields: Fields;
  readonly file: string;
  readonly size: number;
  readonly sha256: string;
  readonly control: Readonly<Record<string, string>>;
  readonly paths: readonly string[];
  /** For a `kmod-*` package: the module's path, and the packages of the modules that it needs. */
  readonly module?: { readonly path: string; readonly needs: readonly string[] };
}

export interface Bench {
  /** Holds the package's files. */
  readonly root: string;
  /** Takes the `.ipk` files. */
  readonly folder: string;
  readonly functions: string;
  readonly owners: Owners;
  /** Whether every system has this folder. An installer would remove it with the package if it was empty. */
  readonly isBase: (path: string) => boolean;
  readonly shell: Shell;
}

/** Writes a package's `.ipk`, and one for each of its kernel modules. `scripts` may have commands already. */
export async function pack(plan: Plan, own: OwnFiles, scripts: MaintainerScripts, bench: Bench): Promise<Packed[]> {
  const all = own.tree.manifest().entries.filter(({ path }) => !plan.yielded.includes(path));
  const modules = all.filter(({ type, path }) => type === "file" && isKernelModule(path));
  const kmods: Packed[] = [];
  for (const entry of modules) kmods.push(await packModule(plan, entry, bench));
  const isKernel = plan.kernel.startsWith(`${plan.fields.Package} `);
  const entries = withoutModules(all, modules);
  const replaced = entries.flatMap(({ path }) => (plan.replaced[path] ? { path, ...plan.replaced[path] } : []));
  for (const { path, target } of replaced) scripts.replacesLink(path, target);
  for (const [path, lines] of own.added) for (const line of lines) scripts.addsLine(path, line);
  for (const script of SCRIPTS) scripts.add(script, plan.scripts[script]);
  // A service of the system's own, such as the network, does not stop for an upgrade.
  const hasProgram = entries.some(({ path }) => /\/(?:s?bin|libexec)\/./.test(path));
  for (const { path } of entries.filter((entry) => hasProgram && /^\/etc\/init\.d\/S\d\d/.test(entry.path))) {
    scripts.call("postinst", "live", path, "start");
    scripts.first("prerm", "live", path, "stop");
  }
  const depends = [...plan.depends, ...(isKernel ? [] : kmods.map(({ fields }) => fields.Package ?? ""))];
  const fields = {
    ...plan.fields,
    Depends: depends.join(", "),
    Replaces: [...new Set(replaced.map(({ owner }) => owner))].join(", "),
  };
  return [await write(plan, fields, entries, scripts, bench), ...kmods];
}

/** A folder that held only modules goes with them. */
function withoutModules(all: readonly Entry[], modules: readonly Entry[]): Entry[] {
  const gone = new Set(modules.map(({ path }) => path));
  for (const path of gone) gone.add(dirname(path));
  const kept = new Set(all.map(({ path }) => path).filter((path) => !gone.has(path)));
  for (const path of kept) kept.add(dirname(path));
  return all.filter(({ path }) => path === "/" || kept.has(path));
}

async function packModule(plan: Plan, entry: Entry, bench: Bench): Promise<Packed> {
  const { name, depends, description, license } = await readKernelModule(bench.root, entry.path, bench.shell);
  const needs = depends.map(kmodName);
  const tree = new Tree();
  const { path, sameAs: _, ...node } = entry;
  tree.makeFolder(dirname(path), 0o755);
  tree.set(path, node);
  tree.write(`/etc/modules-load.d/${name}.conf`, Buffer.from(`${name}\n`), 0o644);
  const scripts = new MaintainerScripts(kmodName(name), bench.functions);
  scripts.call("postinst", "live", "depmod", "-a");
  scripts.call("postinst", "live", "modprobe", name);
  scripts.call("prerm", "live", "rmmod", name);
  scripts.call("postrm", "live", "depmod", "-a");
  const fields = {
    ...plan.fields,
    Package: kmodName(name),
    Depends: [plan.kernel, ...needs].filter(Boolean).join(", "),
    Section: "kernel",
    License: license,
    Description: description || `The kernel module ${name}`,
  };
  const packed = await write({ ...plan, conffiles: [] }, fields, tree.manifest().entries, scripts, bench);
  return { ...packed, module: { path, needs } };
}

async function write(
  plan: Plan,
  given: Fields,
  all: readonly Entry[],
  scripts: MaintainerScripts,
  bench: Bench,
): Promise<Packed> {
  const entries = all.filter(({ type, path }) => path === "/" || type !== "folder" || !bench.isBase(path));
  const files = entries.filter((entry): entry is FileEntry => entry.type === "file");
  const isConffile = ({ path, mode }: FileEntry): boolean =>
    plan.conffiles.length > 0 ? plan.conffiles.includes(path) : path.startsWith("/etc/") && (mode & 0o111) === 0;
  const conffiles = files.filter(isConffile).filter(({ path }) => !/\s/.test(path));
  // opkg counts bytes here, where dpkg would count KiB.
  const bytes = files.reduce((sum: number, { size, sameAs }: FileEntry) => sum + (sameAs ? 0 : size), 0);
  const { Description = "", ...first } = given;
  const fields = { ...first, "Installed-Size": `${bytes}`, Description };
  const control = {
    control: formatFields(fields),
    ...(conffiles.length > 0 && {
      conffiles: conffiles.map(({ path }) => `${path}\n`).join(""),
      // By these, BusyBox's dpkg tells whether the user has edited a file.
      md5sums: conffiles.map((file) => `${md5(file)}  ${file.path}\n`).join(""),
    }),
    ...scripts.files(),
  };
  const file = ipkFileName(fields);
  const path = `${bench.folder}/${file}`;
  await writeIpk(path, { control, data: { entries }, owners: bench.owners, time: plan.time });
  const paths = entries.slice(1).map((entry) => entry.path);
  return { fields, file, size: statSync(path).size, sha256: hashFile(path), control, paths };
}

function md5(file: FileEntry): string {
  const hash = createHash("md5");
  for (const piece of readContent(file)) hash.update(piece);
  return hash.digest("hex");
}
