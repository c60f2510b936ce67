import { gzipSync } from "node:zlib";
import { BrtError } from "../base/error.ts";
import { copyFile, listFolder, lstat, removeTree } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { bytewise } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { buildOf } from "../base/version.ts";
import { Stage, settingParts, watchedSettings } from "../engine/stamps.ts";
import { runStep } from "../engine/step.ts";
import type { Builder } from "../package/builder.ts";
import { stepEnvironment } from "../package/environment.ts";
import { KeyExpander } from "../package/expansion.ts";
import { namedFileParts } from "../package/inputs.ts";
import { Installed } from "../package/installed.ts";
import type { StepParts } from "../package/keys.ts";
import type { ImagesFolder } from "../project/images-folder.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { callsTemplate } from "../recipe/steps.ts";
import { hooksOf } from "../rootfs/selection.ts";
import type { Installer } from "../rootfs/stage-target.ts";
import type { Tree as Files } from "../view/layers.ts";
import { Accounts } from "./accounts.ts";
import { formatIndex, writeDatabase } from "./database.ts";
import { ownFiles } from "./files.ts";
import { kmodMatcher } from "./kmods.ts";
import { type Packed, type Plan, pack } from "./pack.ts";
import { Planner } from "./plan.ts";
import { MaintainerScripts } from "./scripts.ts";

export const FEED_STAGE: string = "packages";

interface Made {
  readonly packed: readonly Packed[];
  /** The settings that finalizing read, which are part of the key. */
  readonly settings: readonly string[];
}

/** A package's `.ipk` files, and their key without the settings. */
interface Job {
  readonly pkg: Package;
  readonly plan: Plan;
  readonly hooks: string;
  readonly stage: Stage<Made>;
  readonly parts: StepParts;
}

/** `images/packages/`: an `.ipk` for each package and kernel module, and their index. Use it once packages are built. */
export class Feed implements Installer {
  private readonly stage: Stage;
  private readonly store: string;
  private planned: { readonly jobs: readonly Job[]; readonly accounts: Accounts } | undefined;

  constructor(
    private readonly context: BuildContext,
    private readonly builder: Builder,
    private readonly images: ImagesFolder,
    private readonly all: Installed,
    private readonly inImage: Installed,
    readonly leftOut: readonly Package[],
  ) {
    this.stage = new Stage(context.layout, FEED_STAGE);
    this.store = `${context.layout.state}/ipk`;
  }

  changes(): string[] {
    const changes = this.plan().jobs.flatMap((job) =>
      this.changesOf(job).map((reason) => `${job.pkg.name}: ${reason}`),
    );
    if (changes.length > 0) return changes;
    const ofIndex = this.stage.changes(this.indexParts());
    return ofIndex.length > 0 || this.images.isIntact(FEED_STAGE) ? ofIndex : ["a file was changed or removed"];
  }

  async make(): Promise<void> {
    const { jobs } = this.plan();
    const { scheduler } = this.builder;
    for (const job of jobs.filter((one) => this.changesOf(one).length > 0)) {
      void scheduler.once(`ipk ${job.pkg.name} ${performance.now()}`, async () => {
        const lease = await this.context.jobs.acquire({ priority: 0 });
        await this.pack(job).finally(lease.release);
      });
    }
    await scheduler.settle();
    for (const name of listFolder(this.store)) {
      if (!jobs.some(({ pkg }) => pkg.name === name)) removeTree(`${this.store}/${name}`);
    }
    this.refuseDoubles();
    this.stage.clear();
    await this.images.rewrite(FEED_STAGE, async () => this.publish());
    this.stage.finish(this.indexParts(), null);
  }

  parts(): StepParts {
    const stanzas = this.installed().map(({ fields, control, paths }) => [fields, control, paths]);
    return { "the installer's database": sha256(JSON.stringify([this.databaseFolder(), stanzas])) };
  }

  withoutLeftOut(files: Files): Files {
    const kept = new Set(this.installed().map(({ file }) => file));
    const gone = this.packedOf(this.inImage.names).flatMap(({ file, module }) =>
      kept.has(file) ? [] : (module?.path ?? []),
    );
    const paths = new Set(gone.map((path) => path.slice(1)));
    return new Map([...files].filter(([path]) => !paths.has(path)));
  }

  writeDatabase(root: string): void {
    writeDatabase(root, this.databaseFolder(), this.installed());
  }

  private databaseFolder(): string {
    return this.context.recipes.settings.flag("BR2_PACKAGE_OPKG") ? "/var/lib/opkg" : "/var/lib/dpkg";
  }

  /** What the image holds. */
  private installed(): Packed[] {
    const isLeftOut = kmodMatcher(this.context.recipes.settings.list("BR2_BRT_IPK_KMODS_LEFT_OUT"));
    const candidates = this.packedOf(this.inImage.names);
    const byName = new Map(candidates.map((one): [string, Packed] => [one.fields.Package ?? "", one]));
    const kept = new Set(candidates.filter(({ fields, module }) => !module || !isLeftOut(fields.Package ?? "")));
    for (const one of kept) {
      for (const name of one.fields.Depends?.split(", ") ?? []) kept.add(byName.get(name) ?? one);
    }
    return candidates.filter((one) => kept.has(one));
  }

  private packedOf(names: readonly string[]): Packed[] {
    const jobs = this.plan().jobs.filter(({ pkg }) => names.includes(pkg.name));
    const packed = jobs.flatMap(({ stage }) => stage.read()?.result.packed ?? []);
    return packed.sort((a, b) => bytewise(a.file, b.file));
  }

  private plan(): NonNullable<Feed["planned"]> {
    if (this.planned) return this.planned;
    const { context, builder, inImage } = this;
    const image = inImage.files("target");
    const planner = new Planner(context, builder, this.all.names, image);
    const leftOut = this.leftOut.map(({ name }) => name);
    const accounts = new Accounts(context, image, inImage.names, leftOut);
    const jobs = planner.packages.map((pkg): Job => {
      const own = hooksOf(context, pkg, "TARGET_FINALIZE_HOOKS");
      const hooks = own.length > 0 ? callsTemplate(own.join(" ")) : "";
      const commands = new KeyExpander(context).commands(hooks);
      const plan = planner.plan(pkg);
      const parts = {
        "brt itself": buildOf(context.project.root),
        "its description": sha256(JSON.stringify(plan)),
        "its users and permissions": sha256(accounts.keyOf(pkg.name)),
        "a finalize hook": sha256(context.portable(commands)),
        ...namedFileParts(context, commands, context.project.workFolder),
        ...new Installed(context, builder, [pkg.name]).parts(),
      };
      return { pkg, plan, hooks, parts, stage: new Stage(context.layout, `ipk/${pkg.name}`) };
    });
    this.planned = { jobs, accounts };
    return this.planned;
  }

  private changesOf({ pkg, stage, parts }: Job): string[] {
    const { packed = [], settings = [] } = stage.read()?.result ?? {};
    const changes = stage.changes({ ...parts, ...settingParts(this.context, settings) });
    const isThere = ({ file, size }: Packed): boolean => lstat(`${this.store}/${pkg.name}/${file}`)?.size === size;
    return changes.length > 0 || packed.every(isThere) ? changes : ["its file was removed"];
  }

  private async pack({ pkg, plan, hooks, stage, parts }: Job): Promise<void> {
    const { context, builder } = this;
    const { accounts } = this.plan();
    const folder = `${this.store}/${pkg.name}`;
    const root = `${folder}/work/target`;
    const read = new Set<string>();
    const settings = watchedSettings(context, read);
    const filesOf = (names: readonly string[]): Files => new Installed(context, builder, names).files("target");
    const [before, after] = [filesOf(pkg.dependencies), filesOf([pkg.name])];
    const packaged = new Set(this.plan().jobs.map((job) => job.pkg.name));
    const isBase = (path: string): boolean => !packaged.has(before.get(path.slice(1))?.owner ?? pkg.name);
    const functions = `${context.project.root}/support/ipk/functions.sh`;
    const env = { ...stepEnvironment(context), TARGET_DIR: root };
    stage.clear();
    removeTree(folder);
    const packed = await runStep(context, { name: pkg.name, version: pkg.version, step: "ipk", env }, async (shell) => {
      const own = await ownFiles(context, { pkg, before, after, hooks, settings }, root, shell);
      const scripts = new MaintainerScripts(plan.fields.Package, functions);
      accounts.apply(pkg.name, own.tree, scripts);
      return pack(plan, own, scripts, { root, folder, functions, owners: accounts.owners, isBase, shell });
    });
    removeTree(`${folder}/work`);
    stage.finish({ ...parts, ...settingParts(context, [...read]) }, { packed, settings: [...read] });
  }

  private refuseDoubles(): void {
    const sources = new Map<string | undefined, string | undefined>();
    for (const { fields } of this.packedOf(this.all.names)) {
      if (sources.has(fields.Package)) {
        throw new BrtError(
          `${sources.get(fields.Package)} and ${fields.Source} both give an .ipk named ${fields.Package}`,
          {
            fix: "Rename one, or set FOO_BRT_IPK = NO in its recipe.",
          },
        );
      }
      sources.set(fields.Package, fields.Source);
    }
  }

  private publish(): void {
    const folder = `${this.context.layout.images}/packages`;
    const packed = this.packedOf(this.all.names);
    fs.mkdirSync(folder, { recursive: true });
    for (const { fields, file } of packed) {
      const from = `${this.store}/${fields.Source}/${file}`;
      const { atime, mtime } = fs.statSync(from);
      copyFile(from, `${folder}/${file}`);
      // So that rsync sends only those that were packed again.
      fs.utimesSync(`${folder}/${file}`, atime, mtime);
    }
    fs.writeFileSync(`${folder}/Packages`, formatIndex(packed));
    fs.writeFileSync(`${folder}/Packages.gz`, gzipSync(formatIndex(packed)));
  }

  private indexParts(): StepParts {
    return { "the index": sha256(formatIndex(this.packedOf(this.all.names))) };
  }
}
