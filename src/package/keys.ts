import { basename, resolve } from "node:path";
import { sha256 } from "../base/hash.ts";
import { bytewise, words } from "../base/text.ts";
import type { Stats } from "../base/unrecorded.ts";
import { versionOf } from "../base/version.ts";
import type { Downloader } from "../download/index.ts";
import {
  INPUT_KINDS,
  type InputKind,
  type Inputs,
  type Key,
  mergeInputs,
  type Values,
  valuesOf,
} from "../engine/key.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { isEarly, type Step, type StepName } from "../recipe/steps.ts";
import { outputHash } from "../store/artifact.ts";
import { mayServeAnyTarget, withoutTarget } from "./any-target.ts";
import { type Artifacts, NOT_BUILT } from "./artifacts.ts";
import { keyedEnvironment, saltedInputs } from "./environment.ts";
import { fileInputs, localFiles, namedFileInputs, skipIncidental } from "./file-inputs.ts";
import type { PackageNode } from "./graph.ts";
import { looseExports } from "./loose-exports.ts";
import type { ObservedInputs } from "./observed.ts";
import { LEFT_OUT, pinOf, pinSetting } from "./pin.ts";
import { revisionInputs, toolsIn } from "./revisions.ts";
import { downloadInputs, localPatches } from "./sources.ts";

/** Changes when keys come to be made in another way. */
const KEY_FORMAT: number = 1;

export interface StepKey {
  readonly step: StepName;
  /** Covers this step and all before it. */
  readonly key: string;
  /** The same key without the files of a local source, which can be copied in again without a fresh folder. */
  readonly frame: string;
}

/** A package's key, which is that of its last step, with those of the steps before it. */
export interface Keys extends Key {
  readonly hash: string;
  readonly steps: readonly StepKey[];
  /**
   * A hash of the inputs that an incremental build system cannot track, so that a change of it calls for a fresh build
   * folder. It is unknown while only the early steps are keyed.
   */
  readonly base: string | undefined;
}

/** The kinds of input that an incremental build system notices by itself. */
const TRACKED_BY_BUILD: readonly InputKind[] = ["local", "commands", "file", "setting"];

/** Variables that steer what brt itself does in a step. */
const SETTINGS: Readonly<Partial<Record<StepName, readonly string[]>>> = {
  extract: ["STRIP_COMPONENTS", "EXCLUDES"],
  configure: ["BRT_WEAK_LINKS", "BRT_RELOCATABLE"],
  "install-staging": ["CONFIG_SCRIPTS"],
};

/** Keys packages on the files and on the artifacts of what they depend on, as those are when it is asked. */
export class PackageKeys {
  private loose: ReadonlySet<string> | undefined;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly artifacts: Artifacts,
    private readonly downloader: Downloader,
    private readonly observer: ObservedInputs,
  ) {}

  /**
   * Each step's key extends the one before it with what the step consumes. With `early`, only extract and patch count.
   */
  of(name: string, early: boolean): Keys {
    const node = this.artifacts.graph.node(name);
    const { pkg } = node;
    const all: Inputs[] = [];
    const steps: StepKey[] = [];
    let key = `${KEY_FORMAT} ${pkg.name} ${basename(pkg.buildDir)}`;
    let [frame, base] = [key, key];
    for (const step of pkg.steps.filter((one) => !early || isEarly(one.name))) {
      const isFirstLate = !isEarly(step.name) && steps.every((earlier) => isEarly(earlier.step));
      const inputs = mergeInputs(
        steps.length === 0 && this.early(node),
        isFirstLate && this.late(node),
        isFirstLate && this.machinery(pkg),
        this.observer.asShown(stepInputs(this.evaluation, node, step)),
      );
      const whole = labelled(inputs, []);
      const next = sha256(JSON.stringify([key, step.name, whole]));
      const extend = (from: string, without: readonly InputKind[]): string => {
        const chosen = labelled(inputs, without);
        return from === key && chosen.length === whole.length
          ? next
          : sha256(JSON.stringify([from, step.name, chosen]));
      };
      [key, frame, base] = [
        next,
        extend(frame, ["local"]),
        extend(base, isEarly(step.name) ? ["local"] : TRACKED_BY_BUILD),
      ];
      all.push(inputs);
      steps.push({ step: step.name, key, frame });
    }
    // Its key leaves the sysroot out, but the makefiles in its tree may name it.
    if (mayServeAnyTarget(this.evaluation, pkg)) base = sha256(base + this.artifacts.sysroot);
    return { inputs: this.withoutSecrets(mergeInputs(...all)), hash: key, steps, base: early ? undefined : base };
  }

  private looseExports(): ReadonlySet<string> {
    this.loose ??= looseExports(this.evaluation);
    return this.loose;
  }

  /** The stamp keeps the inputs, and what a makefile exports may be a secret of the caller's. */
  private withoutSecrets(inputs: Inputs): Inputs {
    const exported = this.evaluation.recipes.make.exported();
    if (exported.length === 0) return inputs;
    const values = Object.entries(inputs.environment ?? {});
    const chosen = (isSecret: boolean): Values =>
      Object.fromEntries(values.filter(([name]) => exported.includes(name) === isSecret));
    return { ...inputs, environment: chosen(false), ...saltedInputs(this.evaluation, chosen(true)) };
  }

  /** What compiles and collects its files. It comes after the early steps, so that a change keeps an edited source. */
  private machinery(pkg: Package): Inputs {
    const { hostTools, recipes } = this.evaluation;
    const compiler = recipes.settings.list("HOSTCC_NOCCACHE")[0] ?? "gcc";
    return mergeInputs(
      revisionInputs(["capture"]),
      pkg.origin.kind !== "host" && { tool: hostTools.partsOf(compiler) },
    );
  }

  /** The inputs that the first step's key has beside that step's own. */
  private early(node: PackageNode): Inputs {
    return mergeInputs(
      downloadInputs(this.evaluation, this.downloader, node.pkg),
      this.seen(node.pkg, true),
      { folder: valuesOf(node.patchedFolders, (owner) => this.of(owner, true).hash) },
      surroundings(this.evaluation, node, this.looseExports()),
    );
  }

  /** The inputs that are added at the first step after the source is extracted and patched. */
  private late({ pkg, builtFolders }: PackageNode): Inputs {
    return { ...this.seen(pkg, false), folder: this.artifacts.folderInputs(builtFolders) };
  }

  /** What a package sees of its dependencies, and of theirs. */
  private seen(pkg: Package, early: boolean): Inputs {
    const { artifacts } = this;
    const sight = artifacts.sightOf(pkg);
    const outputOf = (name: string): string => {
      const result = artifacts.result(name);
      if (!result) return NOT_BUILT;
      const changes = sight(result.artifact.changes);
      if (changes === result.artifact.changes) return result.output;
      return changes.length > 0 ? outputHash({ changes }) : "";
    };
    const closure = artifacts.graph.closure(artifacts.graph.dependenciesOf(pkg.name, early));
    const outputs = valuesOf(closure, outputOf);
    return dependencyInputs(
      closure.filter((name) => outputs[name]),
      (name) => outputs[name] ?? "",
    );
  }
}

/** Dependencies as inputs: what they installed, and the order in which it is layered. */
export function dependencyInputs(closure: readonly string[], outputOf: (name: string) => string): Inputs {
  return { dependency: valuesOf(closure, outputOf), order: { dependencies: closure.join(" ") } };
}

/** One step's inputs in the form that is hashed. The caches of all releases depend on this form. */
function labelled(inputs: Inputs, without: readonly InputKind[]): [label: string, value: string][] {
  return INPUT_KINDS.filter((kind) => !without.includes(kind))
    .flatMap((kind) =>
      Object.entries(inputs[kind] ?? {}).map(([name, value]): [string, string] => [
        kind === "commands" ? kind : `${kind} ${name}`,
        value,
      ]),
    )
    .sort(([a], [b]) => bytewise(a, b));
}

/** The environment and the host's tools, which every step has. */
function surroundings(evaluation: Evaluation, { pkg, expander }: PackageNode, loose: ReadonlySet<string>): Inputs {
  const { recipes, hostTools, portable } = evaluation;
  if (pkg.origin.kind === "host") {
    return {
      tool: Object.fromEntries(pkg.origin.programs.map(({ name, path, identity }) => [name, `${path} ${identity}`])),
    };
  }
  const compilers = ["HOSTCC", "HOSTCXX", "HOSTLD", "HOSTMAKE"].map(
    (name) => recipes.settings.raw(`${name}_NOCCACHE`) || recipes.settings.raw(name),
  );
  const programs = [...compilers, ...pkg.variables.list("BRT_HOST_NEEDS")].map(
    (entry) => entry.trim().split(/[\s:]/)[0] ?? "",
  );
  const exported = Object.entries(expander.exported()).filter(([name]) => !loose.has(name));
  const env = { ...keyedEnvironment(evaluation, pkg), ...Object.fromEntries(exported) };
  return {
    tool: valuesOf(programs, (program) => hostTools.find(program)?.identity ?? "missing"),
    environment: valuesOf(Object.keys(env), (name) => portable(withoutTarget(evaluation, pkg, env[name] ?? ""))),
  };
}

function stepInputs(evaluation: Evaluation, { pkg, commands }: PackageNode, { name: step, actions }: Step): Inputs {
  const { project, portable } = evaluation;
  const text =
    pkg.rules && step === "patch" ? withoutAbsentPatchFolders(evaluation, pkg, commands(step)) : commands(step);
  const builtins = actions.flatMap(({ kind }) => (kind === "commands" ? [] : kind));
  const settings = (SETTINGS[step] ?? []).map((suffix) => [`${pkg.prefix}_${suffix}`, pkg.variables.raw(suffix)]);
  const { origin } = pkg;
  return mergeInputs(
    {
      commands: { [step]: sha256(portable(withoutTarget(evaluation, pkg, text))) },
      setting: Object.fromEntries(settings),
    },
    // A checkout's rule names the local source that it copies, and that is an input of another kind.
    namedFileInputs(evaluation, pkg.rules && origin.kind === "folder" && isEarly(step) ? "" : text, pkg.cwd),
    revisionInputs([...builtins, ...toolsIn(text)]),
    text.includes("@BRT_TOOL@") && { setting: { "brt's version": versionOf(project.disk, project.root) } },
    step === "extract" &&
      origin.kind === "folder" && { local: Object.fromEntries(localFiles(evaluation, pkg, origin.path)) },
    step === "patch" && origin.kind !== "folder" && !pkg.rules && patchInputs(evaluation, pkg),
    // An incremental package keeps its tree when one of these changes, so they come after the early steps.
    step === (pkg.variables.flag("BRT_INCREMENTAL") ? "configure" : "extract") &&
      !pkg.rules &&
      ownFiles(evaluation, pkg),
  );
}

/** A checkout's rule lists the package's folder in each `BR2_GLOBAL_PATCH_DIR`, and passes over those that are not there. */
function withoutAbsentPatchFolders({ recipes, project }: Evaluation, pkg: Package, text: string): string {
  const folders = recipes.settings.list("BR2_GLOBAL_PATCH_DIR").map((folder) => `${folder}/${pkg.rawName}`);
  const isAbsent = (word: string): boolean => folders.includes(word) && !project.disk.stat(resolve(pkg.cwd, word));
  return text.replace(/(?<=\bfor \w+ in )[^;\n"']*(?=;)/g, (list) =>
    words(list)
      .filter((word) => !isAbsent(word))
      .join(" "),
  );
}

function patchInputs(evaluation: Evaluation, pkg: Package): Inputs {
  const { portable, hashes, recipes } = evaluation;
  const patches = localPatches(evaluation, pkg);
  const fuzz = recipes.settings.text("BRT_PATCH_FUZZ");
  const pin = pinOf(evaluation, pkg);
  const isPatched = patches.length > 0 || pkg.variables.raw("PATCH") !== "";
  return {
    patch: Object.fromEntries(patches.map((patch) => [portable(patch), hashes.ofFile(patch)])),
    order: { patches: portable(patches.join(" ")) },
    setting: {
      ...(fuzz && isPatched && { BRT_PATCH_FUZZ: fuzz }),
      ...(pin && { [`${pkg.prefix}_${LEFT_OUT}`]: pinSetting(pin) }),
    },
  };
}

/** The package's folder, and what the recipe declares. */
function ownFiles(evaluation: Evaluation, pkg: Package): Inputs {
  const { project } = evaluation;
  const incidental = skipIncidental(evaluation, pkg.folder);
  const source = pkg.origin.kind === "folder" ? pkg.origin.path : undefined;
  const skip = (path: string, stats: Stats): boolean => {
    const file = `${pkg.folder}/${path}`;
    const isOtherPackage = stats.isDirectory() && project.disk.lstat(`${file}/${basename(path)}.mk`) !== undefined;
    return isOtherPackage || file === source || path.endsWith(".patch") || incidental(path, stats);
  };
  const declared = pkg.variables.list("BRT_INPUTS").map((given) => {
    const beside = `${pkg.folder}/${given}`;
    return fileInputs(evaluation, project.find(given) ?? (project.disk.stat(beside) ? beside : given));
  });
  return mergeInputs(pkg.folder !== source && fileInputs(evaluation, pkg.folder, skip), ...declared);
}
