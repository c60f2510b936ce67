import { basename } from "node:path";
import type { Diagnostic } from "../base/error.ts";
import { removeTree } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import type { Environment } from "../base/process.ts";
import { someOf } from "../base/text.ts";
import { type Inputs, type Key, mergeInputs, valuesOf } from "../engine/key.ts";
import { type Asks, type Done, type Needs, type Output, type Run, resultOf, type Task } from "../engine/task.ts";
import { EDITOR_LITTER } from "../package/file-inputs.ts";
import type { Installed } from "../package/installed.ts";
import type { PackageTasks } from "../package/tasks.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { parseDeviceTables } from "./device-table.ts";
import { type Manifest, manifestHash } from "./entry.ts";
import { FAKEROOT_PROGRAMS, runFakerootScripts } from "./fakeroot.ts";
import { Inventory, OVERLAY, withOrigin } from "./inventory.ts";
import { buildManifest, type ManifestContext, sealTree } from "./manifest.ts";
import { showPath } from "./paths.ts";
import { unrunnablePrograms } from "./runnable.ts";
import { scriptEnvironment } from "./script-environment.ts";
import { ScriptWatch } from "./script-watch.ts";
import { Scripts } from "./scripts.ts";
import { type Tables, tablesOf } from "./tables.ts";
import type { TargetTask } from "./target-task.ts";
import type { Tree } from "./tree.ts";
import { checkShadow } from "./users.ts";
import { parseUsersTables } from "./users-table.ts";

/**
 * Makes the manifest: `target/` with its users, owners and device nodes, after the post-fakeroot scripts. The task's
 * result is the manifest's hash.
 */
export class ManifestTask implements Task<string> {
  readonly id: string = "stages/manifest";
  readonly title: string = "users and devices";
  readonly verb = "made";
  private readonly scripts: Scripts;
  private readonly watch: ScriptWatch;
  private readonly tables: Tables;
  private readonly lines: Pick<ManifestContext, "users" | "devices">;
  private readonly inventory: Inventory;
  private readonly work: string;
  private made: Manifest | undefined;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly installed: Installed,
    packages: PackageTasks,
    private readonly target: TargetTask,
  ) {
    this.tables = tablesOf(evaluation, installed.names, true);
    // The tables are parsed now, so that a wrong line is reported before anything is built.
    this.lines = {
      users: parseUsersTables(this.tables.usersTables),
      devices: parseDeviceTables(this.tables.deviceTables),
    };
    this.scripts = new Scripts(evaluation, "FAKEROOT");
    this.watch = new ScriptWatch(evaluation, packages, "FAKEROOT");
    this.inventory = new Inventory(evaluation.layout);
    this.work = evaluation.layout.scratch("fakeroot");
  }

  /**
   * The manifest is not stored, so a task that reads it must name this one as needed `afresh`. The files that it refers
   * to stay until `release`.
   */
  get manifest(): Manifest {
    if (!this.made) throw new Error("the manifest was not made in this build");
    return this.made;
  }

  /** The host programs that it needs. */
  programs(): readonly string[] {
    return this.scripts.files.length > 0 ? FAKEROOT_PROGRAMS : [];
  }

  needs(): Task[] {
    return [this.target];
  }

  needsToRun(): Needs {
    return { needs: this.scripts.files.length > 0 ? this.watch.folders() : [] };
  }

  key(): Key {
    return { inputs: mergeInputs(this.scripts.files.length > 0 && this.watch.inputs(), this.declared()) };
  }

  private declared(): Inputs {
    const { portable, recipes } = this.evaluation;
    const tables = [...this.tables.usersTables, ...this.tables.deviceTables].map(({ text, place }, index) => [
      `table ${index + 1}, in ${portable(place.file)},`,
      sha256(text),
    ]);
    const setting = valuesOf(["BR2_TARGET_GENERIC_PASSWD_METHOD"], recipes.settings.raw);
    return mergeInputs(this.target.asInput(), { setting, other: Object.fromEntries(tables) }, this.scripts.inputs());
  }

  outputs(hash: string | undefined): Output[] {
    return [{ isIntact: () => this.inventory.lists(hash ?? ""), damage: "its list of files was removed" }];
  }

  async run(run: Run): Promise<Done<string> | Asks> {
    if (this.scripts.files.length === 0) return { result: await this.make(run, {}) };
    const declared = this.declared();
    return this.watch.run(
      run,
      () => declared,
      (traced) => this.make(run, traced),
    );
  }

  private async make(run: Run, traced: Environment): Promise<string> {
    const { scripts, work } = this;
    const { recipes, hashes, layout } = this.evaluation;
    const hidden: string[] = [];
    const onHidden = (path: string): void => void hidden.push(path);
    const given = { onHidden, settings: recipes.settings, hashOf: hashes.ofFile.bind(hashes), ...this.lines };
    const tabled = buildManifest(layout.target, { ...given, closedModes: this.target.closedModes() }, run.warn);
    this.made = tabled;
    if (scripts.files.length > 0) {
      const root = `${work}/target`;
      const env = { ...scriptEnvironment(this.evaluation), ...traced, TARGET_DIR: root };
      const seal = (tree: Tree): Manifest => {
        checkShadow(tree, recipes.settings);
        return sealTree(tree, onHidden);
      };
      this.release();
      this.made = await run.step({ name: "rootfs", step: "post-fakeroot", env }, (shell) =>
        runFakerootScripts(tabled, scripts.commands(root), work, env, shell, scripts.workFolder(), seal),
      );
    }
    const result = manifestHash(this.made);
    const originOf = this.target.origins();
    this.inventory.noteFiles(this.made, result, originOf);
    if (hidden.length > 0) run.warn(hiddenWarning(hidden, originOf));
    const litter = this.made.entries.flatMap(({ path }) =>
      EDITOR_LITTER.test(basename(path)) && originOf(path) === OVERLAY ? showPath(path) : [],
    );
    if (litter.length > 0)
      run.warn({
        message: `an overlay has put an editor's files into the image: ${someOf(litter)}`,
        fix: "Close the editor before a build that you ship.",
      });
    for (const warning of unrunnablePrograms(this.made, recipes.settings.text("BR2_ARCH"), originOf)) run.warn(warning);
    return result;
  }

  /** The manifest's hash, as an input for the keys of the tasks that are made from it. */
  asInput(): Inputs {
    return { other: { "the root filesystem": resultOf<string>(this.installed.artifacts.stamps, this) ?? "" } };
  }

  release(): void {
    removeTree(this.work);
  }
}

function hiddenWarning(paths: readonly string[], originOf: (path: string) => string): Diagnostic {
  return {
    message: "some files are left out of the images, since a tmpfs is mounted on /run and on /tmp",
    details: [
      someOf(
        paths.map((path) => withOrigin(path, originOf)),
        10,
      ),
    ],
    fix: "/var/spool, /var/log and their kin are links into those two. Replace the link by a folder in a post-build script, or create the file at boot.",
  };
}
