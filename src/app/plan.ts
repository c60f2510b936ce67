import { UsageError } from "../base/error.ts";
import { nearest } from "../base/suggest.ts";
import { Assembly } from "../image/assembly.ts";
import { type ImageJob, imageJobs } from "../image/index.ts";
import { withRecipeFormats } from "../image/recipe-formats.ts";
import { Builder } from "../package/builder.ts";
import { helperPrograms } from "../package/compile-helpers.ts";
import { Graph, type Node } from "../package/graph.ts";
import { hostLacks, type Lack } from "../package/host-needs.ts";
import type { Package } from "../recipe/package.ts";
import type { Workspace } from "./build.ts";

/** The work that a configuration calls for. Making it checks the configuration and runs nothing. */
export class Plan {
  readonly builder: Builder;
  readonly jobs: readonly ImageJob[];
  /** The enabled packages, and the tools of the enabled image formats. */
  readonly roots: readonly string[];

  constructor(
    private readonly workspace: Workspace,
    named: readonly string[] = [],
  ) {
    const { recipes } = workspace;
    this.jobs = imageJobsOf(workspace);
    const tools = this.jobs.flatMap((job) => job.hostPackages);
    this.roots = [...new Set([...recipes.enabled().map((pkg) => pkg.name), ...tools])].sort();
    const packages = [...this.roots, ...named].map((name) => requirePackage(workspace, name));
    this.builder = new Builder(workspace, new Graph(workspace, packages, new Map(workspace.settled?.packages)));
  }

  /** Some packages and all that they depend on. */
  packages(names: readonly string[]): Package[] {
    const { graph } = this.builder;
    const reached = new Set(names);
    for (const name of reached) {
      const { pkg, builtFolders, patchedFolders }: Node = graph.node(name);
      for (const next of [...pkg.dependencies, ...builtFolders, ...patchedFolders]) reached.add(next);
    }
    return [...reached].map((name) => graph.node(name).pkg);
  }

  assembly(): Assembly {
    return new Assembly(this.workspace, this.builder, this.roots, this.jobs);
  }

  /** What the host lacks for some packages, and with `assembly` for the images too. */
  lacks(packages: readonly Package[], assembly?: Assembly): Lack[] {
    const { workspace } = this;
    const forImages = assembly ? [...this.jobs.flatMap((job) => job.programs), ...assembly.manifest.programs()] : [];
    return hostLacks(workspace, packages, [
      ...forImages,
      ...helperPrograms(workspace.recipes.settings, workspace.project.env),
    ]);
  }

  /** Tells the display what lies ahead. */
  announce(names: readonly string[]): void {
    const { builder, workspace } = this;
    workspace.reporter.plan(new Map(builder.graph.closure(names).map((name) => [name, builder.estimate(name)])));
  }
}

export function imageJobsOf(workspace: Workspace): ImageJob[] {
  const { recipes, project } = workspace;
  const own = imageJobs(recipes.settings, (path) => project.require(path, "an image option"));
  return withRecipeFormats(workspace, own);
}

export function requirePackage(workspace: Workspace, name: string): Package {
  const pkg = workspace.recipes.find(name);
  if (pkg) return pkg;
  throw noSuchPackage(workspace, name);
}

export function noSuchPackage({ recipes }: Workspace, name: string): UsageError {
  const near = nearest(name, recipes.names());
  return new UsageError(`there is no package ${name}`, { fix: near && `Did you mean ${near}?` });
}
