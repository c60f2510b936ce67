import type { Environment } from "../base/process.ts";
import type { FileHashes } from "../inputs/file-hashes.ts";
import type { HostTools } from "../inputs/host-tools.ts";
import type { Layout } from "../project/layout.ts";
import type { Project } from "../project/project.ts";
import type { Recipes } from "./recipes.ts";

/** What the menu knows of a package, by the package's symbol. */
export interface PackageMenu {
  /** Any symbol's value, which unlike that in `config` may be m. */
  value(symbol: string): string | undefined;
  /** Whether it is m: built, and left out of the image. */
  isModule(symbol: string): boolean;
  /** The first paragraph of its help, on one line. */
  description(symbol: string): string;
  /** The symbols that it and its options select. */
  selected(symbol: string): string[];
}

/** A project with its recipes read: all that commands and keys are made from. It can run nothing. */
export interface Evaluation {
  readonly project: Project;
  readonly layout: Layout;
  readonly config: ReadonlyMap<string, string>;
  readonly menu: PackageMenu;
  readonly recipes: Recipes;
  readonly hashes: FileHashes;
  readonly hostTools: HostTools;
  /** Replaces this machine's paths by names such as `$(O)`, so that a key is the same on every machine. */
  readonly portable: (text: string) => string;
  /** The job budget, and the variables that change how a step runs and not what it makes. Neither is in a key. */
  readonly jobs: number;
  readonly unkeyedEnv: Environment;
}
