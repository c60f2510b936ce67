import { basename } from "node:path";
import { lstat, stat } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { bytewise } from "../base/text.ts";
import type { Stats } from "../base/unrecorded.ts";
import { versionOf } from "../base/version.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { isEarly, type StepName } from "../recipe/steps.ts";
import { keyedEnvironment } from "./environment.ts";
import type { Node } from "./graph.ts";
import { fileParts, namedFileParts, skipForeign, skipIncidental } from "./inputs.ts";
import { localPatches } from "./sources.ts";

/** Changes when brt itself comes to make other artifacts from the same inputs. */
const KEY_FORMAT: number = 1;

/** What one step consumes. A label is a kind and a name, such as `dependency zlib`. */
export type StepParts = Record<string, string>;
export type Parts = Partial<Record<StepName, StepParts>>;

export interface StepKey {
  readonly step: StepName;
  /** Covers this step and all before it. */
  readonly key: string;
  /** The same without the files of a local source. */
  readonly frame: string;
}

export interface Keys {
  readonly parts: Parts;
  readonly steps: readonly StepKey[];
  /** The last step's key. */
  readonly key: string;
  /** What an incremental build system cannot track. Unknown while only the early steps are keyed. */
  readonly base: string | undefined;
}

/** The parts that other work decides: sources by their hashes, dependencies and build folders by their results. */
export interface Upstream {
  readonly early: StepParts;
  /** Left out to key only the early steps. */
  readonly late?: StepParts;
}

const TRACKED_BY_BUILD: RegExp = /^(?:commands|file |setting )/;

/** Variables that steer what brt itself does in a step. */
const SETTINGS: Readonly<Partial<Record<StepName, readonly string[]>>> = {
  extract: ["STRIP_COMPONENTS", "EXCLUDES"],
  configure: ["BRT_WEAK_LINKS", "BRT_RELOCATABLE"],
  "install-staging": ["CONFIG_SCRIPTS"],
};

export function keysOf(context: BuildContext, node: Node, upstream: Upstream): Keys {
  const { pkg } = node;
  const parts: Parts = {};
  const steps: StepKey[] = [];
  let key = `${KEY_FORMAT} ${pkg.name} ${basename(pkg.buildDir)}`;
  let frame = key;
  let base = key;
  for (const { name: step } of pkg.steps) {
    if (!isEarly(step) && !upstream.late) break;
    const isFirstLate = !isEarly(step) && steps.every((earlier) => isEarly(earlier.step));
    const own: StepParts = {
      ...(steps.length === 0 && { ...upstream.early, ...surroundings(context, node) }),
      ...(isFirstLate && upstream.late),
      ...stepParts(context, node, step),
    };
    parts[step] = own;
    const labels = Object.keys(own).sort(bytewise);
    const framing = labels.filter((label) => !label.startsWith("local "));
    const basic = isEarly(step) ? framing : framing.filter((label) => !TRACKED_BY_BUILD.test(label));
    const hash = (from: string, chosen: readonly string[]): string =>
      sha256(JSON.stringify([from, step, chosen.map((label) => [label, own[label]])]));
    const next = hash(key, labels);
    const extend = (from: string, chosen: readonly string[]): string =>
      from === key && chosen.length === labels.length ? next : hash(from, chosen);
    [key, frame, base] = [next, extend(frame, framing), extend(base, basic)];
    steps.push({ step, key, frame });
  }
  return { parts, steps, key, base: upstream.late && base };
}

/** The files of a local source, by path, as the build folder gets them: all that counts of a mode is the x bit. */
export function localFiles(context: BuildContext, pkg: Package, root: string): Map<string, string> {
  const foreign = skipForeign(context, root);
  const excluded = exclusionsOf(pkg);
  const skip = (path: string, stats: Stats): boolean =>
    foreign(path, stats) || excluded.some((pattern) => pattern.test(stats.isDirectory() ? `${path}/` : path));
  const files = context.hashes.listing(root, skip);
  for (const [path, state] of files) {
    files.set(
      path,
      state.replace(/^[0-7]+/, (mode) => (Number.parseInt(mode, 8) & 0o111 ? "755" : "644")),
    );
  }
  return files;
}

/** rsync's `--exclude PATTERN` options, as `FOO_OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS` gives them. */
function exclusionsOf(pkg: Package): RegExp[] {
  const options = pkg.variables.raw("OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS").replace(/["']/g, "");
  return Array.from(options.matchAll(/--exclude[= ]\s*(\S+)/g), ([, pattern = ""]): RegExp => {
    const wild: Record<string, string> = { "**": ".*", "*": "[^/]*", "?": "[^/]" };
    const body = pattern.replace(/^\//, "").replace(/\*\*|[*?]|[.+^${}()|\\]/g, (text) => wild[text] ?? `\\${text}`);
    return new RegExp(`${pattern.startsWith("/") ? "^" : "(?:^|/)"}${body}/?$`);
  });
}

/** The environment and the host's tools, which every step has. */
function surroundings(context: BuildContext, { pkg, expander }: Node): StepParts {
  const parts: StepParts = {};
  if (pkg.origin.kind === "host") {
    for (const { name, path, identity } of pkg.origin.programs) parts[`tool ${name}`] = `${path} ${identity}`;
    return parts;
  }
  const compilers = ["HOSTCC", "HOSTCXX", "HOSTLD", "HOSTMAKE"].map((name) => context.recipes.settings.raw(name));
  for (const entry of [...compilers, ...pkg.variables.list("BRT_HOST_NEEDS")]) {
    const [program = ""] = entry.trim().split(/[\s:]/);
    parts[`tool ${program}`] = context.hostTools.find(program)?.identity ?? "missing";
  }
  for (const [name, value] of Object.entries({ ...keyedEnvironment(context, pkg), ...expander.exported() })) {
    parts[`environment ${name}`] = context.portable(value);
  }
  return parts;
}

function stepParts(context: BuildContext, { pkg, commands }: Node, step: StepName): StepParts {
  const text = commands(step);
  const parts: StepParts = { commands: sha256(context.portable(text)), ...namedFileParts(context, text, pkg.cwd) };
  if (text.includes("@BRT_TOOL@")) parts["setting brt's version"] = versionOf(context.project.root);
  for (const suffix of SETTINGS[step] ?? []) parts[`setting ${pkg.prefix}_${suffix}`] = pkg.variables.raw(suffix);
  if (step === "extract" && pkg.origin.kind === "folder") {
    for (const [path, state] of localFiles(context, pkg, pkg.origin.path)) parts[`local ${path}`] = state;
  }
  if (step === "patch" && pkg.origin.kind !== "folder") {
    const patches = localPatches(context, pkg);
    for (const patch of patches) parts[`patch ${context.portable(patch)}`] = context.hashes.ofFile(patch);
    parts["order patches"] = context.portable(patches.join(" "));
    const fuzz = context.recipes.settings.text("BRT_PATCH_FUZZ");
    const isPatched = patches.length > 0 || pkg.variables.raw("PATCH") !== "";
    if (fuzz && isPatched) parts["setting BRT_PATCH_FUZZ"] = fuzz;
  }
  // An incremental package keeps its tree when one of these changes, so they come after the early steps.
  if (step === (pkg.variables.flag("BRT_INCREMENTAL") ? "configure" : "extract")) {
    Object.assign(parts, ownFiles(context, pkg));
  }
  return parts;
}

/** The package's folder, and what the recipe declares. */
function ownFiles(context: BuildContext, pkg: Package): StepParts {
  const incidental = skipIncidental(context, pkg.folder);
  const source = pkg.origin.kind === "folder" ? pkg.origin.path : undefined;
  const skip = (path: string, stats: Stats): boolean => {
    const file = `${pkg.folder}/${path}`;
    const isOtherPackage = stats.isDirectory() && lstat(`${file}/${basename(path)}.mk`) !== undefined;
    return isOtherPackage || file === source || path.endsWith(".patch") || incidental(path, stats);
  };
  const parts = pkg.folder === source ? {} : fileParts(context, pkg.folder, skip);
  for (const given of pkg.variables.list("BRT_INPUTS")) {
    const beside = `${pkg.folder}/${given}`;
    Object.assign(parts, fileParts(context, context.project.find(given) ?? (stat(beside) ? beside : given)));
  }
  return parts;
}
