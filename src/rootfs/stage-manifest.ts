import { removeTree } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { Stage } from "../engine/stamps.ts";
import { runStep } from "../engine/step.ts";
import type { StepParts } from "../package/keys.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import { parseDeviceTables } from "./device-table.ts";
import { FAKEROOT_PROGRAMS, runFakerootScripts } from "./fakeroot.ts";
import { buildManifest, type Manifest, type ManifestContext, manifestHash } from "./manifest.ts";
import { Scripts } from "./stage-scripts.ts";
import { type Tables, tablesOf } from "./tables.ts";
import { parseUsersTables } from "./users-table.ts";

/** The manifest: `target/` with its users, owners and device nodes, after the post-fakeroot scripts. */
export class ManifestStage {
  /** Its result is the manifest's hash. */
  readonly stage: Stage<string>;
  private readonly scripts: Scripts;
  private readonly tables: Tables;
  private readonly lines: Pick<ManifestContext, "users" | "devices">;
  private readonly work: string;

  constructor(
    private readonly context: BuildContext,
    packages: readonly string[],
  ) {
    this.tables = tablesOf(context, packages, true);
    // A wrong line shows before anything is built.
    this.lines = {
      users: parseUsersTables(this.tables.usersTables),
      devices: parseDeviceTables(this.tables.deviceTables),
    };
    this.stage = new Stage(context.layout, "manifest");
    this.scripts = new Scripts(context, "FAKEROOT");
    this.work = `${context.layout.state}/fakeroot`;
  }

  /** The host programs that it needs. */
  programs(): readonly string[] {
    return this.scripts.files.length > 0 ? FAKEROOT_PROGRAMS : [];
  }

  changes(targetRevision: string): string[] {
    return this.stage.changes(this.parts(targetRevision));
  }

  /** The manifest points at files that stay until `release`. */
  async make(targetRevision: string): Promise<Manifest> {
    const { context, scripts } = this;
    const parts = this.parts(targetRevision);
    this.stage.clear();
    const { recipes, hashes, layout, warn } = context;
    const given = { settings: recipes.settings, hashOf: hashes.ofFile.bind(hashes), ...this.lines };
    let manifest = buildManifest(layout.target, given, warn);
    if (scripts.files.length > 0) {
      const root = `${this.work}/target`;
      const env = { ...scripts.environment(), TARGET_DIR: root };
      const tabled = manifest;
      manifest = await runStep(context, { name: "rootfs", version: "", step: "post-fakeroot", env }, (shell) =>
        runFakerootScripts(tabled, scripts.commands(root), this.work, env, shell, scripts.home),
      );
    }
    this.stage.finish(parts, manifestHash(manifest));
    return manifest;
  }

  release(): void {
    removeTree(this.work);
  }

  private parts(targetRevision: string): StepParts {
    const { portable, recipes } = this.context;
    const tables = [...this.tables.usersTables, ...this.tables.deviceTables].map(({ text, place }, index) => [
      `table ${index + 1}, in ${portable(place.file)},`,
      sha256(text),
    ]);
    return {
      "target/": targetRevision,
      "setting BR2_TARGET_GENERIC_PASSWD_METHOD": recipes.settings.raw("BR2_TARGET_GENERIC_PASSWD_METHOD"),
      ...Object.fromEntries(tables),
      ...this.scripts.parts(),
    };
  }
}
