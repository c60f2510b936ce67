// What a whole build holds, in either distribution, and the files in `images/` that only describe that.
import { unrecordedDisk } from "../base/disk.ts";
import { sha256 } from "../base/hash.ts";
import { type Inputs, keyChanges, mergeInputs } from "../engine/key.ts";
import type { Installed } from "../package/installed.ts";
import type { ImagesFolder } from "../project/images-folder.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Manifest } from "../rootfs/entry.ts";
import { Inventory } from "../rootfs/inventory.ts";
import type { Root } from "./index.ts";

/** The names, among the owners of files in `images/`, of what other goals add there. */
export const SDK_OWNER: string = "sdk";
export const SBOM_OWNER: string = "sbom";

export class SystemContents {
  constructor(
    private readonly evaluation: Evaluation,
    readonly folder: ImagesFolder,
    /** All packages of the build. */
    readonly installed: Installed,
    /** Those of them that go into the image. */
    readonly inImage: Installed,
  ) {}

  rootOf(manifest: Manifest, originOf: Root["originOf"]): Root {
    const { artifacts } = this.installed;
    const built = new Inventory(this.evaluation.layout).build()?.packages;
    const files = [...this.inImage.files("images")].flatMap(([name, { entry, owner }]) =>
      entry.type === "file" ? { name, owner, hash: entry.hash } : [],
    );
    return {
      manifest,
      originOf,
      bootFiles: new Map(files.map(({ name, hash }) => [name, hash])),
      unbuiltBootFiles: files.flatMap(({ name, owner }) =>
        built && built[owner]?.output !== artifacts.result(owner)?.output ? name : [],
      ),
      deviceTrees: () =>
        files.flatMap(({ name, hash }) =>
          name.endsWith(".dtb") ? [unrecordedDisk.readBytes(artifacts.blobs.path(hash))] : [],
        ),
    };
  }

  /** Call when a whole build has ended. */
  noteBuild(): void {
    new Inventory(this.evaluation.layout).noteBuild(this.evaluation, this.installed, this.inImage.names);
    this.dropIfStale(SBOM_OWNER, () => this.sbomInputs());
  }

  /** What the SBOM is made from. A build that changes these removes it, so that `images/` holds nothing stale. */
  sbomInputs(): Inputs {
    const { evaluation, installed } = this;
    const { project } = evaluation;
    const described = installed.packages().map(({ name, variables, symbol }) => {
      const facts = [
        variables.freeText("LICENSE"),
        ...["CPE_ID", "IGNORE_CVES", "SITE", "BRT_SUPPLIER"].map(variables.text),
      ];
      return [installed.artifacts.stamp(name)?.key.hash ?? "", evaluation.menu.description(symbol), ...facts];
    });
    return {
      other: {
        "the root filesystem": new Inventory(evaluation.layout).manifestHash() ?? "",
        "cve-triage": sha256(project.triageFiles.map((file) => project.disk.readText(file)).join("\0")),
        "a package": sha256(evaluation.portable(JSON.stringify([described, this.inImage.names]))),
      },
    };
  }

  dropIfStale(owner: string, inputs: () => Inputs): void {
    if (!this.folder.owners().includes(owner)) return;
    const made = this.installed.artifacts.stamps.get(`stages/${owner}`)?.key;
    if (!made || keyChanges(made, { inputs: mergeInputs(made.inputs, inputs()) }).length > 0) this.drop(owner);
  }

  drop(owner: string): void {
    this.installed.artifacts.stamps.delete(`stages/${owner}`);
    this.folder.remove(owner);
  }
}
