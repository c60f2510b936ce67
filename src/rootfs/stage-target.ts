import { randomUUID } from "node:crypto";
import { basename, dirname } from "node:path";
import { diskTime, lstat, removeTree, walk } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import type { Shell } from "../base/shell.ts";
import { shellQuote } from "../base/text.ts";
import { mkdirSync, type Stats } from "../base/unrecorded.ts";
import { buildOf } from "../base/version.ts";
import { Stage, settingParts, watchedSettings } from "../engine/stamps.ts";
import { runCommands, runStep } from "../engine/step.ts";
import { type CommandLine, commandLines } from "../make/index.ts";
import { keyedEnvironment, stepEnvironment } from "../package/environment.ts";
import { KeyExpander } from "../package/expansion.ts";
import { fileParts, namedFileParts } from "../package/inputs.ts";
import type { Installed } from "../package/installed.ts";
import type { StepParts } from "../package/keys.ts";
import type { ImagesFolder } from "../project/images-folder.ts";
import { isUntouched, Snapshot } from "../project/snapshot.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { callsTemplate } from "../recipe/steps.ts";
import { EntryWriter } from "../view/entry-writer.ts";
import type { Tree } from "../view/layers.ts";
import { finalizeTree } from "./finalize.ts";
import { GENERATED, OVERLAY } from "./inventory.ts";
import { applyOverlay } from "./overlay.ts";
import { childPath, resolveBelow } from "./paths.ts";
import { hooksOf } from "./selection.ts";
import { Scripts } from "./stage-scripts.ts";

interface Made {
  /** Names this making of the tree. */
  readonly revision: string;
  /** The settings that finalizing read, which are part of the key. */
  readonly settings: readonly string[];
  /** When the packages' files were all in place. One whose ctime is older has not been touched since. */
  readonly laidAt?: number;
}

/** What installable packages change in `target/`. */
export interface Installer {
  /** The packages that stay out of the image. */
  readonly leftOut: readonly Package[];
  parts(): StepParts;
  /** Takes the files of packages that stay out from those that go in. */
  withoutLeftOut(files: Tree): Tree;
  writeDatabase(root: string): void;
}

const HOOKS: readonly string[] = ["TARGET_FINALIZE_HOOKS", "ROOTFS_PRE_CMD_HOOKS"];
const USE_AN_OVERLAY: string = "To put files in the image, list a folder of them in BR2_ROOTFS_OVERLAY.";

/** `target/`: the packages' files, finalized, under the overlays and after the post-build scripts. */
export class TargetStage {
  readonly stage: Stage<Made>;
  readonly snapshot: Snapshot;
  private readonly scripts: Scripts;
  private readonly overlays: readonly string[];
  private readonly expander: KeyExpander;

  constructor(
    private readonly context: BuildContext,
    private readonly installed: Installed,
    private readonly images: ImagesFolder,
    private readonly installer?: Installer,
  ) {
    const { layout, project, recipes } = context;
    this.stage = new Stage(layout, "target");
    this.snapshot = new Snapshot(layout, "target");
    this.scripts = new Scripts(context, "BUILD");
    this.expander = new KeyExpander(context);
    const overlays = recipes.settings.list("BR2_ROOTFS_OVERLAY");
    this.overlays = overlays.map((path) => project.require(path, "BR2_ROOTFS_OVERLAY"));
  }

  changes(): string[] {
    const parts = { ...this.parts(), ...settingParts(this.context, this.stage.read()?.result.settings ?? []) };
    const changes = this.stage.changes(parts, this.expander.options());
    if (changes.length > 0) return changes;
    if (!isUntouched(this.snapshot.compare())) return ["files in target/ were changed by hand"];
    return this.images.isIntact("target") ? [] : ["a package's file in images/ was changed or removed"];
  }

  /** Makes the tree afresh, so that a script that appends does so once. */
  async make(): Promise<void> {
    const { context } = this;
    const parts = this.parts();
    const read = new Set<string>();
    let laidAt = this.stage.read()?.result.laidAt;
    this.stage.clear();
    this.snapshot.open(context.warn, USE_AN_OVERLAY);
    const options = { name: "rootfs", version: "", step: "finalize", env: stepEnvironment(context) };
    try {
      await this.images.rewrite("target", async () => {
        await runStep(context, options, (shell) => {
          const files =
            this.installer?.withoutLeftOut(this.installed.files("target")) ?? this.installed.files("target");
          laidAt = this.layPackages(files, laidAt);
          return this.finalize(files, shell, read);
        });
        const env = this.scripts.environment();
        const hooks = this.hookLines("ROOTFS_PRE_CMD_HOOKS");
        if (this.scripts.files.length + hooks.length === 0) return;
        await runStep(context, { ...options, step: "post-build", env }, async (shell) => {
          const lines = scriptLines(this.scripts.commands(context.layout.target));
          await runCommands(context, shell, lines, { cwd: this.scripts.home });
          await runCommands(context, shell, hooks, { cwd: context.project.workFolder });
        });
      });
    } finally {
      this.snapshot.take();
    }
    const made = { revision: randomUUID(), settings: [...read], laidAt };
    this.stage.finish({ ...parts, ...settingParts(this.context, made.settings) }, made, this.expander.options());
  }

  /** For a goal that names packages: puts their files in place, unfinalized, until the next whole build. */
  async add(names: readonly string[]): Promise<void> {
    const { context, installed } = this;
    const laid = this.stage.read()?.parts ?? {};
    const due = names.filter((name) => laid[`dependency ${name}`] !== context.records.get(name)?.output);
    if (due.length === 0) return;
    const only = (tree: Tree): Tree => new Map([...tree].filter(([, { owner }]) => due.includes(owner)));
    this.stage.clear();
    this.snapshot.open(context.warn, USE_AN_OVERLAY);
    this.lay(context.layout.target, only(installed.files("target")));
    this.snapshot.take();
    await this.images.rewrite("target", async () => this.lay(context.layout.images, installed.files("images")));
  }

  /** Tells where a path of the image comes from: a package's name, `OVERLAY` or `GENERATED`. */
  origins(): (path: string) => string {
    const files = this.installed.files("target");
    const { target } = this.context.layout;
    const overlaid = new Set<string>();
    for (const overlay of this.overlays) {
      const parents = new Map<string, string>();
      walk(overlay, (path, stats): undefined => {
        const parent = dirname(`/${path}`);
        if (!parents.has(parent)) parents.set(parent, resolveBelow(target, parent) ?? parent);
        if (!stats.isDirectory()) overlaid.add(childPath(parents.get(parent) ?? "", basename(path)));
      });
    }
    return (path: string): string => (overlaid.has(path) ? OVERLAY : files.get(path.slice(1))?.owner || GENERATED);
  }

  /** Makes `target/` hold just the packages' files, and returns the time at which it did. */
  private layPackages(files: Tree, lastLaidAt: number | undefined): number {
    const { layout, blobs } = this.context;
    // A script may list a folder unsorted, and on some file systems that order tells which files were kept.
    if (!lastLaidAt || this.scripts.files.length > 0 || !lstat(layout.target)?.isDirectory()) removeTree(layout.target);
    const linked = new Set([...files.values()].flatMap(({ entry }) => (entry.type === "file" && entry.sameAs) || []));
    const keeps = (path: string, stats: Stats): boolean => {
      const entry = files.get(path)?.entry;
      if (entry?.type !== "file") return true;
      return stats.ctimeMs < (lastLaidAt ?? 0) && stats.nlink === 1 && !entry.sameAs && !linked.has(`target/${path}`);
    };
    new EntryWriter(blobs, layout).mirror(layout.target, files, keeps);
    return diskTime(layout.state);
  }

  private async finalize(files: Tree, shell: Shell, read: Set<string>): Promise<void> {
    const { context, installed } = this;
    const { layout, project } = context;
    this.lay(layout.images, installed.files("images"));
    for (const top of ["target", "images"]) installed.reportCollisions(top);
    await runCommands(context, shell, this.hookLines("TARGET_FINALIZE_HOOKS"), { cwd: project.workFolder });
    const settings = watchedSettings(context, read);
    await finalizeTree(layout.target, { settings, ownerOf: (path) => files.get(path)?.owner }, shell);
    this.installer?.writeDatabase(layout.target);
    for (const overlay of this.overlays) applyOverlay(overlay, layout.target);
  }

  /** Lays files over what a folder holds. */
  private lay(folder: string, tree: Tree): void {
    const writer = new EntryWriter(this.context.blobs, this.context.layout);
    mkdirSync(folder, { recursive: true });
    for (const [path, { entry }] of tree) {
      const parent = `${folder}/${resolveBelow(folder, dirname(path)) ?? ""}`;
      const file = `${parent}/${path.slice(path.lastIndexOf("/") + 1)}`;
      if (entry.type === "folder" && lstat(file)) continue;
      mkdirSync(parent, { recursive: true });
      removeTree(file);
      writer.place(file, entry);
    }
  }

  private hookLines(hooks: string): CommandLine[] {
    return commandLines(this.context.recipes.expand(this.template(hooks), this.context.project.workFolder, {}));
  }

  private template(hooks: string): string {
    const skipped = this.installer?.leftOut.flatMap((pkg) => hooksOf(this.context, pkg, hooks));
    return callsTemplate(`$(filter-out ${skipped?.join(" ") ?? ""},$(${hooks}))`);
  }

  private parts(): StepParts {
    const { context } = this;
    const hooks = HOOKS.map((name) => this.expander.commands(this.template(name))).join("\n");
    return Object.assign(
      {
        "brt itself": buildOf(context.project.root),
        "a finalize hook": sha256(context.portable(hooks)),
        "order overlays": context.portable(this.overlays.join(" ")),
        "environment SOURCE_DATE_EPOCH": keyedEnvironment(context).SOURCE_DATE_EPOCH,
      },
      this.installed.parts(),
      this.installer?.parts(),
      namedFileParts(context, hooks, context.project.workFolder),
      this.scripts.parts(),
      ...this.overlays.map((overlay): StepParts => fileParts(context, overlay, undefined, true)),
    );
  }
}

/** Scripts go through bash, which also runs one that has no `#!` line. Their words stay text. */
export function scriptLines(commands: readonly (readonly string[])[]): CommandLine[] {
  return commands.map((argv) => ({
    text: argv.map(shellQuote).join(" "),
    silent: false,
    ignoreErrors: false,
  }));
}
