import { posix } from "node:path";
import { UsageError } from "../base/error.ts";
import { lstat } from "../base/files.ts";
import { resolveLinks } from "../base/links.ts";
import { printable } from "../cli/terminal.ts";
import { readProjectConfig } from "../configure/project-config.ts";
import { activeSelectors } from "../kconfig/index.ts";
import { forecast } from "../package/forecast.ts";
import type { Graph } from "../package/graph.ts";
import type { Package } from "../recipe/package.ts";
import type { Tree } from "../view/layers.ts";
import { type Workspace, withWorkspace } from "./build.ts";
import { Plan, requirePackage } from "./plan.ts";
import type { Goal, Session } from "./session.ts";

export const inspectGoals: readonly Goal[] = [
  {
    name: "why",
    operands: "PACKAGE...",
    section: "Inspect",
    summary: "Say what made a package rebuild, and what pulls it into the build",
    run: (session, _word, names) => why(session, names),
  },
  {
    name: "owner",
    operands: "PATH...",
    section: "Inspect",
    summary: "Name the package that installed a file of the image",
    run: (session, _word, paths) => owners(session, paths),
  },
];

function why(session: Session, names: readonly string[]): Promise<undefined> {
  if (names.length === 0) throw new UsageError("why needs a package's name", { fix: "For example: brt why busybox" });
  return withWorkspace(session, { named: names, readOnly: true }, async (workspace): Promise<undefined> => {
    const plan = new Plan(workspace, names);
    const prospects = await forecast(workspace, plan.builder, names);
    const section = (title: string, lines: readonly string[]): void =>
      session.print(printable([title, ...lines].join("\n  ")));
    for (const name of names) {
      const record = workspace.records.get(name);
      const prospect = prospects.find((one) => one.name === name);
      const how = record?.origin === "cached" ? "last came from the cache" : "was last built";
      if (record) section(`${name} ${how} because:`, record.reasons);
      if (!prospect) session.print(`${name} is up to date.`);
      else if (prospect.action === "maybe") section(`${name} will be built again:`, prospect.reasons);
      else section(`${name} is out of date because:`, prospect.reasons);
      const pulls = pullsOn(session, plan, requirePackage(workspace, name));
      section(pulls.length > 0 ? `${name} is in the build because:` : `${name} is not in the build.`, pulls);
    }
  });
}

function pullsOn(session: Session, plan: Plan, pkg: Package): string[] {
  const graph: Graph = plan.builder.graph;
  const { config } = readProjectConfig(session);
  const symbol = config.tree.symbols.get(pkg.symbol);
  const selectors = symbol ? activeSelectors(config, symbol).map(({ by }) => by.name) : [];
  const selected = selectors.length > 0 ? `, selected by ${selectors.join(", ")}` : "";
  const dependants = graph.closure(plan.roots).filter((name) => graph.node(name).pkg.dependencies.includes(pkg.name));
  return [
    ...(pkg.enabled ? [`${pkg.symbol}=y${selected}`] : []),
    ...plan.jobs.filter((job) => job.hostPackages.includes(pkg.name)).map((job) => `rootfs.${job.name} needs it`),
    ...dependants.map((name) => `${name} depends on it`),
  ];
}

function owners(session: Session, paths: readonly string[]): Promise<number> {
  if (paths.length === 0) throw new UsageError("owner needs a path", { fix: "For example: brt owner /bin/sh" });
  return withWorkspace(session, { readOnly: true }, async (workspace): Promise<number> => {
    const plan = new Plan(workspace);
    const { installed, inImage } = plan.assembly();
    const [files, packed] = [inImage.files("target"), installed.files("target")];
    const leftOut = (path: string): string | undefined => {
      const owner = ownerOf(workspace, packed, path);
      return owner && `${owner}, whose .ipk is not installed in the image`;
    };
    const found = paths.map((path) => ownerOf(workspace, files, path) ?? leftOut(path));
    for (const [index, path] of paths.entries()) {
      const owner = found[index];
      if (owner) session.print(printable(paths.length > 1 ? `${path}: ${owner}` : owner));
      else session.terminal.report("error", { message: `no built package installs ${path}` });
    }
    return found.includes(undefined) ? 1 : 0;
  });
}

/** The package that installs a path of the image, or what else put it there. */
export function ownerOf({ layout, project, recipes }: Workspace, files: Tree, given: string): string | undefined {
  const typed = posix.resolve("/", given.startsWith(`${layout.target}/`) ? given.slice(layout.target.length) : given);
  const path = throughLinks(files, typed).slice(1);
  const owner = files.get(path)?.owner;
  const overlay = recipes.settings
    .list("BR2_ROOTFS_OVERLAY")
    .findLast((folder) => lstat(`${project.find(folder)}${typed}`)?.isDirectory() === false);
  if (overlay) return `the overlay ${overlay}${owner ? `, in place of ${owner}'s file` : ""}`;
  return owner || (lstat(`${layout.target}/${path}`) && "a finalize hook or a post-build script");
}

/** Follows the image's links among a path's folders, as with a merged `/usr`. */
function throughLinks(files: Tree, path: string): string {
  const linkAt = (at: string): string | undefined => {
    const entry = files.get(at.slice(1))?.entry;
    return entry?.type === "link" ? entry.target : undefined;
  };
  return resolveLinks(path, linkAt, false) ?? path;
}
