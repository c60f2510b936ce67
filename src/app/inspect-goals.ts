import { posix } from "node:path";
import { BrtError, UsageError } from "../base/error.ts";
import { lstat } from "../base/files.ts";
import { resolveLinks } from "../base/links.ts";
import { printable } from "../base/text.ts";
import { INPUT_KINDS } from "../engine/key.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Tree } from "../view/layers.ts";
import { withBuild } from "./build.ts";
import type { Session } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

export function why(session: Session, names: readonly string[]): Promise<void> {
  if (names.length === 0) throw new UsageError("why needs a package's name", { fix: "For example: brt why busybox" });
  const section = (title: string, lines: readonly string[]): void =>
    session.print(printable([title, ...lines].join("\n  ")));
  return withBuild(session, { named: names, readOnly: true }, async ({ system, stamps, scheduler }) => {
    // A dry run replaces stamps in memory, so the real ones are read before it starts.
    const tasks = names.map((name) => system.packageTask(name));
    const last = tasks.map(({ id }) => stamps.get(id));
    await scheduler.run(tasks);
    for (const [index, name] of names.entries()) {
      const stamp = last[index];
      const { outcome = "current", reasons = [] } = scheduler.endings().find(({ title }) => title === name) ?? {};
      if (stamp)
        section(
          `${name} ${stamp.origin === "cached" ? "last came from the cache" : "was last built"} because:`,
          stamp.reasons,
        );
      if (outcome === "current") session.print(`${name} is up to date.`);
      else section(outcome === "may-run" ? `${name} will be built again:` : `${name} is out of date because:`, reasons);
      const hidden = Object.keys(stamp?.key.inputs.hidden ?? {});
      if (hidden.length > 0)
        section(
          `${name} ran programs whose reads cannot be observed, so of those only the files that it names count:`,
          hidden,
        );
      const pulls = system.reasonsToInclude?.(name);
      if (pulls) section(pulls.length > 0 ? `${name} is in the build because:` : `${name} is not in the build.`, pulls);
    }
  });
}

/** `foo-show-inputs` */
export function showInputs(session: Session, name: string): Promise<void> {
  return withBuild(session, { named: [name], readOnly: true }, ({ system, stamps }) => {
    const stamp = stamps.get(system.packageTask(name).id);
    if (!stamp)
      throw new BrtError(`${name} has not been built here, so its inputs are not known`, {
        fix: `Run \`brt ${name}\` first.`,
      });
    for (const kind of INPUT_KINDS)
      for (const input of Object.keys(stamp.key.inputs[kind] ?? {})) session.print(printable(`${kind} ${input}`));
  });
}

export function owners(session: Session, paths: readonly string[]): Promise<number> {
  if (paths.length === 0) throw new UsageError("owner needs a path", { fix: "For example: brt owner /bin/sh" });
  return withWorkspace(session, { readOnly: true }, ({ system, evaluation }) => {
    const { installed, inImage } = system.contents;
    const [files, packed] = [inImage.files("target"), installed.files("target")];
    const leftOut = (path: string): string | undefined => {
      const owner = ownerOf(evaluation, packed, path);
      return owner && `${owner}, whose .ipk is not installed in the image`;
    };
    const found = paths.map((path) => ownerOf(evaluation, files, path) ?? leftOut(path));
    for (const [index, path] of paths.entries()) {
      const owner = found[index];
      if (owner) session.print(printable(paths.length > 1 ? `${path}: ${owner}` : owner));
      else session.error({ message: `no built package installs ${path}` });
    }
    return found.includes(undefined) ? 1 : 0;
  });
}

/** The package that installs a path of the image, or what else put it there. */
export function ownerOf({ layout, project, recipes }: Evaluation, files: Tree, given: string): string | undefined {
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
