// The lists of what a checkout's build has installed: those that its makefile joins, and brt's own inventory.

import type { Warn } from "../base/error.ts";
import { lstat, removeTree, writeAtomically } from "../base/files.ts";
import { shellQuote } from "../base/text.ts";
import { mkdirSync } from "../base/unrecorded.ts";
import type { Root } from "../distribution/index.ts";
import type { Output } from "../engine/task.ts";
import type { Installed } from "../package/installed.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";
import { manifestHash } from "../rootfs/entry.ts";
import { packCommand } from "../rootfs/fakeroot.ts";
import { Inventory, originsIn } from "../rootfs/inventory.ts";
import { scanTree } from "../rootfs/scan.ts";
import { readTarTree } from "../rootfs/tar-reader.ts";

/** The makefile joins the lists of who installed what from the build folders, which the cache does not bring. */
export function fileLists({ layout, recipes }: Evaluation, installed: Installed): { write(): void } {
  const { sysroot } = installed.artifacts;
  const lists = { TARGET: ["target", ""], HOST: ["host", ""], STAGING: ["host", `${sysroot}/`] } as const;
  const fileOf = (name: string): string => `${layout.scratch("lists")}/${name}`;
  for (const name of Object.keys(lists))
    recipes.make.set(`${name}_DIR_FILES_LISTS`, fileOf(name), { origin: "override" });
  return {
    write(): void {
      for (const [name, [top, below]] of Object.entries(lists)) {
        const isListed = (path: string): boolean =>
          path.startsWith(below) && !(name === "HOST" && path.startsWith(`${sysroot}/`));
        const lines = [...installed.files(top)]
          .filter(([path, { entry, owner }]) => owner && entry.type !== "folder" && isListed(path))
          .map(([path, { owner }]) => `${owner},./${path.slice(below.length)}\n`);
        writeAtomically(fileOf(name), lines.join(""));
      }
    },
  };
}

/** Lists the root filesystem as the first image has it. Owners and devices exist only in that image's fakeroot session. */
export class ImageListing {
  readonly work: string;
  private readonly inventory: Inventory;

  /** The root filesystem as `around` has listed it. Its files stay until `release`. */
  listed: Pick<Root, "manifest" | "originOf"> | undefined;

  /** With `instead`, the command of that image format makes no image, and only packs the tree. */
  constructor(
    private readonly evaluation: Evaluation,
    private readonly installed: Installed,
    instead?: string,
  ) {
    const { layout, recipes } = evaluation;
    this.work = layout.scratch("listing");
    this.inventory = new Inventory(layout);
    const variables = (instead ? [instead] : recipes.settings.list("TARGETS_ROOTFS")).map(
      (image) => `${prefixOf(image)}_CMD`,
    );
    const name = variables.find((one) => recipes.make.lookup(one)?.flavor === "recursive");
    const old = name && recipes.make.lookup(name);
    if (!old) return;
    // These come after the image's command, since reading a file or linking it changes what some formats store.
    const [archive, copy] = [`${this.work}/target.tar`, `${this.work}/target`];
    const pack = packCommand(".", archive).map(shellQuote).join(" ");
    const commands = `${instead ? "touch $@" : old.value}\n\n(cd $(TARGET_DIR) && ${pack} && cp -al . ${copy}) || rm -f ${archive}`;
    recipes.make.set(name, commands, { ...old, origin: "override" });
  }

  output(): Output {
    const { inventory } = this;
    return { isIntact: () => inventory.lists(inventory.manifestHash() ?? ""), damage: "its list of files was removed" };
  }

  release(): void {
    removeTree(this.work);
  }

  /** `rules` make the images. If there is none, `target/` is listed. */
  async around(rules: () => Promise<void>, warn: Warn): Promise<void> {
    const { work, installed } = this;
    const { layout, project, recipes, hashes } = this.evaluation;
    removeTree(work);
    mkdirSync(work, { recursive: true });
    await rules();
    const tree = lstat(`${work}/target.tar`)
      ? readTarTree(`${work}/target.tar`, `${work}/target`)
      : scanTree(layout.target, warn, hashes.ofFile.bind(hashes));
    const overlays = recipes.settings.list("BR2_ROOTFS_OVERLAY").flatMap((path) => project.find(path) ?? []);
    const manifest = tree.manifest();
    const originOf = originsIn(layout.target, installed.files("target"), overlays);
    this.inventory.noteFiles(manifest, manifestHash(manifest), originOf);
    this.listed = { manifest, originOf };
  }
}
