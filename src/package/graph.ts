import { BrtError } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import { escapeRegExp } from "../base/portable.ts";
import { nearest } from "../base/suggest.ts";
import { bytewise } from "../base/text.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { isMandatory } from "../recipe/infra/declaration.ts";
import type { Package } from "../recipe/package.ts";
import { type Action, isEarly, type Step, type StepName } from "../recipe/steps.ts";
import { KeyExpander } from "./expansion.ts";

/** The build folders of others that a package's commands name. */
export interface Folders {
  /** Packages whose build folder it uses, and which must be built there. */
  readonly builtFolders: readonly string[];
  /** Packages whose build folder it uses once their source is patched. */
  readonly patchedFolders: readonly string[];
}

export interface PackageNode extends Folders {
  readonly pkg: Package;
  readonly expander: KeyExpander;
  /** A step's commands as expanded for the key, with a line for what brt does itself. */
  commands(step: StepName): string;
}

/** A dependency that a recipe does not declare, and that a failed step has shown. */
export interface Learnt {
  readonly name: string;
  /** What the step looked for. */
  readonly file: string;
  /** It was a step that extracts or patches. */
  readonly early: boolean;
}

/** The packages that some goals need, and what each uses of the others. Only `learn` changes it once it is made. */
export class PackageGraph {
  readonly nodes: Map<string, PackageNode> = new Map();
  private readonly closures: Map<string, readonly string[]> = new Map();
  private readonly learnt: Map<string, readonly Learnt[]> = new Map();

  constructor(evaluation: Evaluation, roots: readonly Package[], known?: ReadonlyMap<string, Folders>) {
    const pending = new Set(roots);
    for (const pkg of pending) {
      const node = nodeOf(evaluation, pkg, known?.get(pkg.name));
      this.nodes.set(pkg.name, node);
      for (const name of [...pkg.dependencies, ...node.builtFolders, ...node.patchedFolders]) {
        pending.add(dependencyOf(evaluation, pkg, name));
      }
    }
    this.refuseCycles();
  }

  node(name: string): PackageNode {
    const node = this.nodes.get(name);
    if (!node) throw new Error(`${name} is not in the graph`);
    return node;
  }

  get(name: string): Package {
    return this.node(name).pkg;
  }

  /** What a package's view is filled from, for its early steps or for the others. */
  dependenciesOf(name: string, early: boolean = false): readonly string[] {
    const declared = this.get(name)[early ? "earlyDependencies" : "dependencies"];
    const more = this.learntBy(name).flatMap((one) => (one.early || !early ? one.name : []));
    // They are sorted as a checkout's own are, so that declaring them changes no key.
    return more.length > 0 ? [...new Set([...declared, ...more])].sort(bytewise) : declared;
  }

  learntBy(name: string): readonly Learnt[] {
    return this.learnt.get(name) ?? [];
  }

  /** Call before anything that depends on the package is keyed. */
  learn(name: string, dependencies: readonly Learnt[]): void {
    this.learnt.set(name, [...dependencies]);
    this.closures.clear();
  }

  /** The packages and all that they depend on, each after its dependencies and otherwise in the order given. */
  closure(names: readonly string[], onlyDeclared: boolean = false): readonly string[] {
    const key = `${onlyDeclared} ${names.join(" ")}`;
    let closure = this.closures.get(key);
    if (!closure) {
      const ordered = new Set<string>();
      const visit = (name: string): void => {
        if (ordered.has(name)) return;
        (onlyDeclared ? this.get(name).dependencies : this.dependenciesOf(name)).forEach(visit);
        ordered.add(name);
      };
      names.forEach(visit);
      closure = [...ordered];
      this.closures.set(key, closure);
    }
    return closure;
  }

  /** The packages and all whose artifacts or build folders they use. */
  reached(names: readonly string[]): Package[] {
    const reached = new Set(names);
    for (const name of reached) {
      const { builtFolders, patchedFolders } = this.node(name);
      for (const next of [...this.dependenciesOf(name), ...builtFolders, ...patchedFolders]) reached.add(next);
    }
    return [...reached].map((name) => this.get(name));
  }

  /** The packages whose build folders hold some paths. */
  ownersOf(paths: readonly string[]): string[] {
    if (paths.length === 0) return [];
    const holds = (name: string): boolean => paths.some((path) => isInside(path, this.get(name).buildDir));
    return [...this.nodes.keys()].filter(holds);
  }

  /** Refuses a cycle. A package and its patched source, `foo-patch`, count apart, since the second needs less. */
  private refuseCycles(): void {
    const cleared = new Set<string>();
    const visit = (name: string, early: boolean, path: readonly string[]): void => {
      const stop = early ? `${name}-patch` : name;
      if (cleared.has(stop)) return;
      const { pkg, builtFolders, patchedFolders } = this.node(name);
      if (path.includes(stop)) {
        throw new BrtError(`packages depend on each other: ${[...path.slice(path.indexOf(stop)), stop].join(" -> ")}`, {
          place: pkg.place,
          fix: "Take one of these out of its dependant's _DEPENDENCIES. Naming a package's build folder also counts.",
        });
      }
      const onward = [...path, stop];
      for (const next of early ? pkg.earlyDependencies : [...pkg.dependencies, ...builtFolders])
        visit(next, false, onward);
      for (const next of early ? patchedFolders : [name]) visit(next, true, onward);
      cleared.add(stop);
    };
    for (const name of this.nodes.keys()) visit(name, false, []);
  }
}

function nodeOf(evaluation: Evaluation, pkg: Package, known: Folders | undefined): PackageNode {
  const expander = new KeyExpander(evaluation, pkg);
  let texts: ReadonlyMap<StepName, string> | undefined;
  const commands = (step: StepName): string => {
    texts ??= new Map(pkg.steps.map((one): [StepName, string] => [one.name, textOf(evaluation, expander, one)]));
    return texts.get(step) ?? "";
  };
  const { builtFolders, patchedFolders } = known ?? foldersOf(evaluation, pkg, commands);
  return { pkg, commands, expander, builtFolders, patchedFolders };
}

function textOf({ recipes }: Evaluation, expander: KeyExpander, { name, actions }: Step): string {
  const describe = (action: Action): string => {
    if (action.kind !== "commands") return `# ${action.kind}`;
    return recipes.make.isSet(action.variable) ? expander.commands(action.template, name, action.within) : "";
  };
  return actions.map(describe).filter(Boolean).join("\n");
}

/** The packages whose build folders a text names, but for the folder `own`. */
export function ownersNamedIn({ layout, recipes }: Evaluation, text: string, own?: string): string[] {
  const folders = new Set(text.match(new RegExp(`${escapeRegExp(layout.build)}/[\\w.+@~=-]+`, "g")));
  return [...folders].flatMap((folder) => (folder === own ? [] : (recipes.buildDirs().get(folder) ?? [])));
}

function foldersOf(evaluation: Evaluation, pkg: Package, commands: PackageNode["commands"]): Folders {
  const built = new Set<string>();
  const patched = new Set(pkg.patchDependencies);

  for (const { name } of pkg.steps) {
    for (const owner of ownersNamedIn(evaluation, commands(name), pkg.buildDir)) {
      const sourceOnly = isEarly(name) || (pkg.patchDependencies.includes(owner) && !pkg.dependencies.includes(owner));
      (sourceOnly ? patched : built).add(owner);
    }
  }
  return { builtFolders: [...built], patchedFolders: [...patched] };
}

function dependencyOf({ recipes }: Evaluation, pkg: Package, name: string): Package {
  const place = recipes.make.lookup(`${pkg.prefix}_DEPENDENCIES`)?.place ?? pkg.place;
  const dependency = recipes.find(name);
  if (!dependency) {
    const near = nearest(name, recipes.names());
    throw new BrtError(`${pkg.name} depends on ${name}, and there is no such package`, {
      place,
      fix: near
        ? `Did you mean ${near}?`
        : "Add its recipe to an external tree, or name a Buildroot checkout that has it: BRT_CATALOG=PATH.",
    });
  }
  const mustBeOn = pkg.enabled && pkg.dependencies.includes(name) && dependency.kind === "target";
  const hasProvider = dependency.virtual && isMandatory(name);
  if (mustBeOn && !dependency.enabled && !hasProvider) {
    const symbol = dependency.symbol.replace(/^BR2_PACKAGE_HAS_/, "BR2_PACKAGE_");
    throw new BrtError(`${pkg.name} depends on ${name}, which the configuration has off`, {
      place,
      fix: `Add \`select ${symbol}\` to ${pkg.symbol} in ${pkg.folder}/Config.in.`,
    });
  }
  return dependency;
}
