import { randomUUID } from "node:crypto";
import type { BrtError } from "../base/error.ts";
import { someOf } from "../base/text.ts";
import { explain } from "../engine/key.ts";
import { Scheduler } from "../engine/scheduler.ts";
import { StepError } from "../engine/step.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { hooksTemplate, isEarly, rankOf, type StepName } from "../recipe/steps.ts";
import { outputHash } from "../store/artifact.ts";
import { isFreestanding, withoutUserland } from "../view/freestanding.ts";
import { baseLayer, type Layer } from "../view/layers.ts";
import type { Fetched } from "./actions.ts";
import { BuildFolder } from "./build-folder.ts";
import { prepareEnvironment } from "./environment.ts";
import { runErrand } from "./errand.ts";
import type { Graph } from "./graph.ts";
import { repeatWarnings } from "./kept-warnings.ts";
import { Keyring } from "./keyring.ts";
import type { Keys } from "./keys.ts";
import { missingFiles, provided } from "./missing-file.ts";
import { type Result, runPackage } from "./package-run.ts";
import type { PackageRecord } from "./records.ts";
import { downloadParts, fetchAll, NOT_DOWNLOADED } from "./upstream.ts";

/** Guesses, in milliseconds, for a package that this output folder has never built. */
const FIRST_ESTIMATE: Readonly<Record<string, number>> = { archive: 30_000, folder: 5000, none: 300, host: 10 };

/** Brings packages up to date: from the output folder's records, else from the cache, else by their steps. */
export class Builder {
  readonly scheduler: Scheduler;
  readonly keyring: Keyring;
  private readonly priorities: ReadonlyMap<string, number>;
  /** The last work asked of each build folder, which the next waits for. */
  private readonly turns: Map<string, Promise<unknown>> = new Map();
  private readonly wanted: Set<string> = new Set();
  private prepared: boolean = false;

  constructor(
    private readonly context: BuildContext,
    readonly graph: Graph,
  ) {
    this.scheduler = new Scheduler(context.keepGoing, (error) => this.onFailure(error));
    this.keyring = new Keyring(context, graph);
    this.priorities = graph.remainingPaths((name) => this.estimate(name));
  }

  estimate(name: string): number {
    const { origin, variables } = this.graph.node(name).pkg;
    const declared = origin.kind === "host" ? 0 : Number(variables.text("BRT_SECONDS")) * 1000;
    return this.context.records.get(name)?.milliseconds ?? (declared || FIRST_ESTIMATE[origin.kind] || 0);
  }

  /** Makes the package's artifact current. With `redo`, it runs the steps from there on, whatever their stamps say. */
  install(name: string, redo?: StepName): Promise<PackageRecord> {
    this.wanted.add(name);
    return this.scheduler.once(`install ${name}`, async (): Promise<PackageRecord> => {
      const { records, cache, blobs, reporter } = this.context;
      const keys = await this.keys(name, false);
      const current = redo ? undefined : records.current(name, keys.key);
      const restored = current || redo ? undefined : await cache.restore(keys.key, blobs);
      const cached = restored && records.fits(restored) ? restored : undefined;
      let record = current;
      if (cached)
        record = this.record(
          name,
          keys,
          { artifact: cached, clean: true, edited: [], milliseconds: undefined },
          "cached",
        );
      record ??= await this.build(name, redo);
      repeatWarnings(this.context, name, record.artifact, cached !== undefined);
      if (record.edited.length > 0) this.remindOfEdits(name, record);
      reporter.done(name, current ? "current" : record.origin);
      return record;
    });
  }

  /** Makes the package's build folder current up to a step, or to its end. The cache does not hold build folders. */
  advance(name: string, until?: StepName): Promise<void> {
    return this.scheduler.once(`advance ${name} ${until}`, async () => {
      if (!until) await this.install(name);
      await this.inTurn(name, async () => {
        const keys = await this.keys(name, until !== undefined && isEarly(until));
        const { stamps } = new BuildFolder(this.context, this.graph.node(name).pkg);
        const due = keys.steps.filter(({ step }) => !until || rankOf(step) <= rankOf(until));
        if (!due.every(({ key }, index) => stamps[index]?.key === key)) await this.run(name, until);
      });
    });
  }

  fetch(name: string): Promise<Fetched[]> {
    return this.scheduler.once(`fetch ${name}`, async (): Promise<Fetched[]> => {
      const { pkg } = this.graph.node(name);
      const variable = `${pkg.prefix}_PRE_DOWNLOAD_HOOKS`;
      if (["archive", "none"].includes(pkg.origin.kind) && pkg.variables.list("PRE_DOWNLOAD_HOOKS").length > 0) {
        await Promise.all(pkg.earlyDependencies.map((dependency) => this.install(dependency)));
        const commands = { kind: "commands", variable, template: hooksTemplate(variable) } as const;
        const layers = this.seenBy(pkg, true);
        await runErrand(this.context, pkg, { name: "pre-download", commands, like: "extract", layers });
      }
      return fetchAll(this.context, pkg);
    });
  }

  /** The artifacts of some installed packages and of all that they depend on, over the folders that every view has. */
  layers(names: readonly string[], withSysroot: boolean): Layer[] {
    const { records, recipes } = this.context;
    const layerOf = (name: string): Layer => ({
      name,
      changes: records.get(name)?.artifact.changes ?? [],
      dependencies: this.graph.closure(this.graph.node(name).pkg.dependencies),
      freestanding: isFreestanding(this.graph.node(name).pkg),
    });
    const sysroot = withSysroot ? recipes.settings.raw("STAGING_SUBDIR") : undefined;
    return [baseLayer(sysroot), ...this.graph.closure(names).map(layerOf)];
  }

  /** The layers of a package's view, for its early steps or for the others. */
  seenBy(pkg: Package, early: boolean): Layer[] {
    const layers = this.layers(early ? pkg.earlyDependencies : pkg.dependencies, pkg.kind === "target");
    if (!isFreestanding(pkg)) return layers;
    const sysroot = this.context.recipes.settings.raw("STAGING_SUBDIR");
    return layers.map((layer): Layer => ({ ...layer, changes: withoutUserland(layer.changes, sysroot) }));
  }

  /** Waits for what the keys are made from. They are decided only now, so that an unchanged output stops a ripple. */
  private async keys(name: string, early: boolean): Promise<Keys> {
    await this.prerequisites(name, early);
    return this.keyring.keys(name, early);
  }

  private prerequisites(name: string, early: boolean): Promise<unknown> {
    return this.scheduler.once(`prerequisites ${name} ${early}`, (): Promise<unknown> => {
      const { pkg, builtFolders, patchedFolders } = this.graph.node(name);
      const unknownSource = Object.values(downloadParts(this.context, pkg)).includes(NOT_DOWNLOADED);
      const installed = early ? pkg.earlyDependencies : [...pkg.dependencies, ...builtFolders];
      return Promise.all([
        unknownSource && this.fetch(name),
        ...installed.map((dependency) => this.install(dependency)),
        ...patchedFolders.map((owner) => this.prerequisites(owner, true)),
      ]);
    });
  }

  private async build(name: string, redo: StepName | undefined): Promise<PackageRecord> {
    const { cache, blobs } = this.context;
    const [keys, result] = await this.inTurn(name, (): Promise<[Keys, Result]> => this.run(name, undefined, redo));
    // If a file changed while the steps ran, the artifact belongs to neither its old key nor its new one.
    const after = this.keyring.fresh(name, false);
    const isSteady = after.key === keys.key;
    if (!isSteady) {
      const details = explain({ parts: keys.parts, options: {} }, { parts: after.parts, options: {} });
      this.context.warn({
        message: `an input of ${name} changed while it was built, so the next brt builds it again`,
        details,
      });
    }
    const record = this.record(name, isSteady ? keys : { ...keys, key: "unsteady" }, result, "built", redo);
    const isCached = !this.graph.node(name).pkg.variables.flag("BRT_UNCACHED");
    if (result.clean && isSteady && isCached) await cache.save(keys.key, result.artifact, blobs);
    return record;
  }

  private async run(name: string, until: StepName | undefined, redo?: StepName): Promise<[Keys, Result]> {
    const { context, graph } = this;
    const node = graph.node(name);
    const { pkg } = node;
    const early = until !== undefined && isEarly(until);
    this.scheduler.checkpoint(name);
    if (!this.prepared) prepareEnvironment(context);
    this.prepared = true;
    if (!until && pkg.origin.kind !== "host") this.fetchAhead(name);
    const owners = [...node.patchedFolders, ...(early ? [] : node.builtFolders)];
    const [fetched] = await Promise.all([
      this.fetch(name),
      ...owners.map((owner) => this.advance(owner, node.builtFolders.includes(owner) && !early ? undefined : "patch")),
    ]);
    // The download may have brought upstream's file where Debian's was expected.
    const keys = this.keyring.fresh(name, early);
    const result = await runPackage(context, {
      node,
      keys,
      until,
      redo,
      fetched,
      layers: (forEarly) => this.seenBy(pkg, forEarly),
      buildDirs: [name, ...owners].map((owner) => graph.node(owner).pkg.buildDir),
      priority: this.priorities.get(name) ?? 0,
      checkpoint: () => this.scheduler.checkpoint(name),
    });
    return [keys, result];
  }

  /** What depends on a package that is being built will most likely be built too, so its downloads start now. */
  private fetchAhead(name: string): void {
    for (const other of this.wanted) {
      const isNew = this.context.records.get(other) === undefined;
      if (isNew && this.graph.closure(this.graph.node(other).pkg.dependencies).includes(name)) void this.fetch(other);
    }
  }

  private inTurn<T>(name: string, work: () => Promise<T>): Promise<T> {
    const turn = (this.turns.get(name) ?? Promise.resolve()).then(work);
    this.turns.set(name, turn);
    return turn;
  }

  private record(
    name: string,
    keys: Keys,
    result: Result,
    origin: PackageRecord["origin"],
    redo?: StepName,
  ): PackageRecord {
    const before = this.context.records.get(name);
    const now = { parts: keys.parts, options: this.graph.node(name).expander.options() };
    const record: PackageRecord = {
      ...now,
      key: keys.key,
      artifact: result.artifact,
      output: outputHash(result.artifact),
      revision: result.clean ? keys.key : randomUUID(),
      edited: result.edited,
      reasons: redo && before?.key === keys.key ? [`you asked for its ${redo} step again`] : explain(before, now),
      origin,
      milliseconds: result.milliseconds ?? before?.milliseconds,
    };
    this.context.records.set(name, record);
    if (origin === "cached" && before?.edited.length) {
      const { buildDir } = this.graph.node(name).pkg;
      this.context.warn({
        message: `${name} now comes from the cache, without your edits; they are still in ${buildDir}`,
      });
    }
    return record;
  }

  private remindOfEdits(name: string, { edited }: PackageRecord): void {
    this.context.warn({
      message: `${name} is built with your edits in ${this.graph.node(name).pkg.buildDir}: ${someOf(edited)}`,
      fix: `A clean build will not have them. \`brt ${name}-dirclean\` sets them aside.`,
    });
  }

  private onFailure(error: BrtError): void {
    this.context.reporter.fail(error);
    if (error instanceof StepError && this.graph.nodes.has(error.step.name)) this.nameUndeclared(error);
  }

  /** If a step lacked a file, finds the package that has it. The libraries that are still to be built go on for that. */
  private nameUndeclared({ step: { name }, output }: StepError): void {
    const endings = missingFiles(output);
    if (endings.length === 0) return;
    const { pkg } = this.graph.node(name);
    const declared = this.graph.closure([name]);
    const others = [...this.wanted].filter(
      (other) => !declared.includes(other) && !this.graph.closure([other]).includes(name),
    );
    const tell = (other: string): boolean => {
      const record = this.context.records.get(other);
      const file = record && provided(record.artifact, endings);
      if (!file) return false;
      this.context.warn({
        message: `${file} belongs to ${other}, which ${name} does not declare, and so cannot see`,
        place: pkg.place,
        fix: `Add ${other} to ${pkg.prefix}_DEPENDENCIES, and select it in Config.in.`,
      });
      return true;
    };
    if (others.some(tell)) return;
    const libraries = others.filter((other) => this.graph.node(other).pkg.variables.flag("INSTALL_STAGING"));
    this.scheduler.spare(this.graph.closure(libraries));
    for (const other of others)
      void this.scheduler.once(`search ${name} ${other}`, () => this.install(other).then(() => tell(other)));
  }
}
