// systemd's unit files, and enabling them by its presets. The host may have no systemctl, or one of another release.
import { basename, dirname } from "node:path";
import { listFolder, lstat, stat } from "../base/files.ts";
import { resolveLinks } from "../base/links.ts";
import { bytewise, words } from "../base/text.ts";
import { mkdirSync, readFileSync, readlinkSync, symlinkSync } from "../base/unrecorded.ts";
import { globRegExp } from "../make/index.ts";

/** The first that has a name wins. */
export const UNIT_FOLDERS: readonly string[] = ["/etc", "/usr/local/lib", "/usr/lib"].map(
  (top) => `${top}/systemd/system`,
);
const ENABLED: string = "/etc/systemd/system";
const UNIT: RegExp = /\.(?:service|socket|target|timer|path|mount|automount|swap|slice)$/;

/** The words of each key in a section. An empty assignment takes back the earlier ones. */
export function sectionOf(text: string, section: string): Map<string, string[]> {
  const values = new Map<string, string[]>();
  let current = "";
  for (const line of text
    .replace(/^\s*[#;].*\n?/gm, "")
    .replaceAll("\\\n", " ")
    .split("\n")) {
    current = /^\s*\[(.*)\]\s*$/.exec(line)?.[1] ?? current;
    const [, key, value = ""] = /^\s*(\w+)\s*=(.*)/.exec(line) ?? [];
    if (key && current === section) values.set(key, value.trim() ? [...(values.get(key) ?? []), ...words(value)] : []);
  }
  return values;
}

/** The `preset-units` tool: does what `systemctl --root=ROOT --preset-mode=enable-only preset-all` does. */
export function presetUnits([root = "."]: readonly string[]): void {
  const tree = new UnitTree(root);
  const rules = tree
    .filesIn(
      UNIT_FOLDERS.map((folder) => `${folder}-preset`),
      /\.preset$/,
    )
    .flatMap((path) =>
      tree
        .textOf(path)
        .split("\n")
        .map(words)
        .filter(([verb]) => verb === "enable" || verb === "disable"),
    );
  for (const path of tree.filesIn(UNIT_FOLDERS, UNIT).filter((one) => !tree.isAlias(one))) {
    const name = basename(path);
    const [verb = "enable", , ...instances] = rules.find(([, pattern = ""]) => globRegExp(pattern).test(name)) ?? [];
    if (verb !== "enable") continue;
    for (const unit of instances.length > 0 ? instances.map((one) => instanceOf(name, one)) : [name]) tree.enable(unit);
  }
}

function instanceOf(template: string, instance: string): string {
  return template.replace("@.", () => `@${instance}.`);
}

class UnitTree {
  private readonly enabled: Set<string> = new Set();

  constructor(private readonly root: string) {}

  /** For each name that matches, its path in the first folder that has it. They come in the order of their names. */
  filesIn(folders: readonly string[], pattern: RegExp): string[] {
    const named = folders
      .toReversed()
      .flatMap((folder) => listFolder(this.onHost(folder)).map((name) => [name, `${folder}/${name}`] as const));
    return [...new Map(named)]
      .filter(([name]) => pattern.test(name))
      .sort(([a], [b]) => bytewise(a, b))
      .map(([, path]) => path);
  }

  /** A masked file is a link to /dev/null, and so has no text. */
  textOf(path: string): string {
    return stat(this.onHost(path))?.isFile() ? readFileSync(this.onHost(path), "utf8") : "";
  }

  isAlias(path: string): boolean {
    return basename(this.onHost(path)) !== basename(path);
  }

  enable(unit: string): void {
    const template = unit.replace(/@.*\./, "@.");
    const candidates = [unit, template].flatMap((name) => UNIT_FOLDERS.map((folder) => `${folder}/${name}`));
    const path = candidates.find((one) => lstat(`${this.onHost(dirname(one))}/${basename(one)}`));
    if (!path || this.enabled.has(unit) || this.textOf(path) === "") return;
    this.enabled.add(unit);
    const dropIns = this.filesIn(
      [unit, template].flatMap((name) => UNIT_FOLDERS.map((top) => `${top}/${name}.d`)),
      /\.conf$/,
    );
    const install = sectionOf([path, ...dropIns].map((file) => this.textOf(file)).join("\n"), "Install");
    const instance = /@(.*)\./.exec(unit)?.[1] || install.get("DefaultInstance")?.at(-1) || "";
    const name = instanceOf(unit, instance);
    const specifiers: Record<string, string> = {
      i: instance,
      n: name,
      N: name.replace(UNIT, ""),
      p: name.replace(/@.*|\.\w+$/, ""),
    };
    const listed = (key: string): string[] =>
      (install.get(key) ?? [])
        .map((word) => word.replace(/%(.)/g, (_, sign) => specifiers[sign] ?? sign))
        .filter((word) => !word.includes("/"));
    for (const alias of listed("Alias")) this.link(instanceOf(alias, unit.includes("@.") ? "" : instance), path);
    for (const [key, suffix] of Object.entries({ WantedBy: "wants", RequiredBy: "requires" })) {
      // A template without an instance can only be wanted by another template.
      for (const other of listed(key))
        if (!name.includes("@.") || other.includes("@.")) this.link(`${other}.${suffix}/${name}`, path);
    }
    for (const other of listed("Also")) this.enable(other);
  }

  private link(name: string, target: string): void {
    const folder = this.onHost(dirname(`${ENABLED}/${name}`));
    mkdirSync(folder, { recursive: true });
    if (!lstat(`${folder}/${basename(name)}`)) symlinkSync(target, `${folder}/${basename(name)}`);
  }

  /** Links are followed inside the image. */
  private onHost(path: string): string {
    const targetOf = (at: string): string | undefined =>
      lstat(this.root + at)?.isSymbolicLink() ? readlinkSync(this.root + at) : undefined;
    return this.root + (resolveLinks(path, targetOf) ?? "/dev/null");
  }
}
