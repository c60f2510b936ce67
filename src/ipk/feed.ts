import { gzipSync } from "node:zlib";
import { BrtError } from "../base/error.ts";
import { copyFile, listFolder, removeTree } from "../base/files.ts";
import { hashFile, sha256 } from "../base/hash.ts";
import { bytewise } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { type Inputs, type Key, mergeInputs } from "../engine/key.ts";
import { type Done, newRevision, type Output, type Run, resultOf, type Task, withJob } from "../engine/task.ts";
import type { Artifacts } from "../package/artifacts.ts";
import { stepEnvironment } from "../package/environment.ts";
import { KeyExpander } from "../package/expansion.ts";
import { bundleInputs, namedFileInputs, settingInputs, watchedSettings } from "../package/file-inputs.ts";
import { Installed } from "../package/installed.ts";
import type { ImagesFolder } from "../project/images-folder.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { callsTemplate } from "../recipe/steps.ts";
import { hooksOf } from "../rootfs/selection.ts";
import type { Installer } from "../rootfs/target-task.ts";
import type { Tree as Files } from "../view/layers.ts";
import { Accounts } from "./accounts.ts";
import { formatIndex, writeDatabase } from "./database.ts";
import { ownFiles } from "./files.ts";
import { kmodMatcher } from "./kmods.ts";
import { type Packed, pack } from "./pack.ts";
import { mayHaveIpk, Planner } from "./plan.ts";
import { MaintainerScripts } from "./scripts.ts";

/** Its name among the owners of files in `images/`. */
export const FEED_OWNER: string = "packages";

interface Made {
  readonly packed: readonly Packed[];
  /** The settings that finalizing read, which are part of the key. */
  readonly settings: readonly string[];
}

/** What is known of all packages together, once they are built. */
interface Overview {
  readonly planner: Planner;
  readonly accounts: Accounts;
}

/** `images/packages/`: an `.ipk` for each package and kernel module, and their index. As a task, it is the index. */
export class Feed implements Installer, Task<string> {
  readonly id: string = `stages/${FEED_OWNER}`;
  readonly title: string = "images/packages/";
  readonly verb = "made";
  private readonly artifacts: Artifacts;
  private readonly store: string;
  private readonly ipks: ReadonlyMap<string, Task<Made>>;
  private known: Overview | undefined;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly images: ImagesFolder,
    private readonly all: Installed,
    private readonly inImage: Installed,
    readonly leftOut: readonly Package[],
    private readonly before: readonly Task[],
  ) {
    this.artifacts = all.artifacts;
    this.store = evaluation.layout.path("ipks");
    this.ipks = new Map(
      all
        .packages()
        .filter(mayHaveIpk)
        .map((pkg) => [pkg.name, this.ipkTask(pkg)]),
    );
  }

  needs(): Task[] {
    return [...this.before, ...this.ipks.values()];
  }

  key(): Key {
    return { inputs: { other: { "the index": sha256(formatIndex(this.packedOf(this.all.names), (file) => file)) } } };
  }

  outputs(): Output[] {
    return [{ isIntact: () => this.images.isIntact(FEED_OWNER), damage: "a file was changed or removed" }];
  }

  async run(): Promise<Done<string>> {
    for (const name of listFolder(this.store)) if (!this.ipks.has(name)) removeTree(`${this.store}/${name}`);
    this.refuseDoubles();
    await this.images.rewrite(FEED_OWNER, async () => this.publish());
    return newRevision();
  }

  inputs(): Inputs {
    const stanzas = this.installed().map(({ fields, control, paths }) => [fields, control, paths]);
    return { other: { "the installer's database": sha256(JSON.stringify([this.databaseFolder(), stanzas])) } };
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
    return this.evaluation.recipes.settings.text("BRT_IPK_DATABASE");
  }

  /** The `.ipk` files that count as installed in the image. */
  private installed(): Packed[] {
    const isLeftOut = kmodMatcher(this.evaluation.recipes.settings.list("BR2_BRT_IPK_KMODS_LEFT_OUT"));
    const candidates = this.packedOf(this.inImage.names);
    const byName = new Map(candidates.map((one): [string, Packed] => [one.fields.Package ?? "", one]));
    const kept = new Set(candidates.filter(({ fields, module }) => !module || !isLeftOut(fields.Package ?? "")));
    for (const one of kept) {
      for (const name of one.fields.Depends?.split(", ") ?? []) kept.add(byName.get(name) ?? one);
    }
    return candidates.filter((one) => kept.has(one));
  }

  private packedOf(names: readonly string[]): Packed[] {
    const tasks = names.flatMap((name) => this.ipks.get(name) ?? []);
    const packed = tasks.flatMap((task) => resultOf(this.artifacts.stamps, task)?.packed ?? []);
    return packed.sort((a, b) => bytewise(a.file, b.file));
  }

  private overview(): Overview {
    if (this.known) return this.known;
    const { evaluation, inImage } = this;
    const image = inImage.files("target");
    const leftOut = this.leftOut.map(({ name }) => name);
    this.known = {
      planner: new Planner(evaluation, this.artifacts, this.all.names, image),
      accounts: new Accounts(evaluation, image, inImage.names, leftOut),
    };
    return this.known;
  }

  private ipkTask(pkg: Package): Task<Made> {
    const { evaluation } = this;
    let declared: Inputs = {};
    const keyWith = (settings: Iterable<string>): Key => ({
      inputs: mergeInputs(declared, settingInputs(evaluation, settings)),
    });
    const isThere = ({ file, size }: Packed): boolean =>
      evaluation.layout.disk.lstat(`${this.store}/${pkg.name}/${file}`)?.size === size;
    return {
      id: `stages/ipk/${pkg.name}`,
      title: `the .ipk of ${pkg.name}`,
      verb: "made",
      needs: () => this.before,
      key: (last) => {
        declared = this.inputsOf(pkg);
        return keyWith(last?.settings ?? []);
      },
      keyReadsFiles: true,
      outputs: (last) => [{ isIntact: () => last?.packed.every(isThere) === true, damage: "its file was removed" }],
      run: async (run) => {
        const read = new Set<string>();
        removeTree(`${this.store}/${pkg.name}`);
        const packed = this.overview().planner.packages.includes(pkg)
          ? await withJob(run, () => this.pack(pkg, read, run))
          : [];
        return { result: { packed, settings: [...read] }, key: keyWith(read) };
      },
    };
  }

  private inputsOf(pkg: Package): Inputs {
    const { evaluation } = this;
    const { planner, accounts } = this.overview();
    if (!planner.packages.includes(pkg)) return {};
    const commands = new KeyExpander(evaluation).commands(this.hooksOf(pkg));
    const other = {
      "its description": sha256(JSON.stringify(planner.plan(pkg))),
      "its users and permissions": sha256(accounts.keyOf(pkg.name)),
      "a finalize hook": sha256(evaluation.portable(commands)),
    };
    const named = namedFileInputs(evaluation, commands, evaluation.project.workFolder);
    return mergeInputs(bundleInputs(evaluation), { other }, named, new Installed(this.artifacts, [pkg.name]).inputs());
  }

  /** Make text that runs a package's finalize hooks, or nothing. */
  private hooksOf(pkg: Package): string {
    const own = hooksOf(this.evaluation, pkg, "TARGET_FINALIZE_HOOKS");
    return own.length > 0 ? callsTemplate(own.join(" ")) : "";
  }

  private async pack(pkg: Package, read: Set<string>, run: Run): Promise<readonly Packed[]> {
    const { evaluation } = this;
    const { planner, accounts } = this.overview();
    const plan = planner.plan(pkg);
    const folder = `${this.store}/${pkg.name}`;
    const root = `${folder}/work/target`;
    const settings = watchedSettings(evaluation, read);
    const filesOf = (names: readonly string[]): Files => new Installed(this.artifacts, names).files("target");
    const [before, after] = [filesOf(pkg.dependencies), filesOf([pkg.name])];
    const packaged = new Set(planner.packages.map(({ name }) => name));
    const isBase = (path: string): boolean => !packaged.has(before.get(path.slice(1))?.owner ?? pkg.name);
    const functions = `${evaluation.project.root}/support/ipk/functions.sh`;
    const env = { ...stepEnvironment(evaluation), TARGET_DIR: root };
    const packed = await run.step({ name: pkg.name, version: pkg.version, step: "ipk", env }, async (shell) => {
      const own = await ownFiles(evaluation, { pkg, before, after, hooks: this.hooksOf(pkg), settings }, root, shell);
      const scripts = new MaintainerScripts(plan.fields.Package, functions);
      accounts.apply(pkg.name, own.tree, scripts, run.warn);
      return pack(plan, own, scripts, { root, folder, functions, owners: accounts.owners, isBase, shell });
    });
    removeTree(`${folder}/work`);
    return packed;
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
    const folder = `${this.evaluation.layout.images}/packages`;
    const packed = this.packedOf(this.all.names);
    fs.mkdirSync(folder, { recursive: true });
    for (const { fields, file } of packed) {
      const from = `${this.store}/${fields.Source}/${file}`;
      const { atime, mtime } = fs.statSync(from);
      copyFile(from, `${folder}/${file}`);
      // The copy keeps its time, so that rsync sends only the packages that were packed again.
      fs.utimesSync(`${folder}/${file}`, atime, mtime);
    }
    const index = formatIndex(packed, (file) => hashFile(`${folder}/${file}`, "md5"));
    fs.writeFileSync(`${folder}/Packages`, index);
    fs.writeFileSync(`${folder}/Packages.gz`, gzipSync(index));
  }
}
