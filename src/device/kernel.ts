import { BrtError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import type { Settings } from "../base/settings.ts";
import { readText } from "../base/text.ts";
import type { Layout } from "../project/layout.ts";

export interface Kernel {
  readonly file: string;
  /** Whether a `CONFIG_` option is built in. A kernel whose configuration is unknown is taken to have all. */
  has(option: string): boolean;
}

const USUAL_NAMES: readonly string[] = ["zImage", "Image", "bzImage", "vmlinux", "uImage"];

/** The one that the user names, else the one that the build made. */
export function findKernel(settings: Settings, layout: Layout, named: string | undefined): Kernel {
  if (named !== undefined) {
    if (stat(named)?.isFile()) return { file: named, has: () => true };
    throw new BrtError(`KERNEL names ${named}, which is not a file`);
  }
  const isOwn = settings.flag("BR2_LINUX_KERNEL");
  // A checkout's recipe has only the second.
  const built = settings.list(settings.raw("LINUX_IMAGE_FILES") ? "LINUX_IMAGE_FILES" : "LINUX_IMAGE_PATH");
  const names = isOwn ? built.map((path) => path.replace(/.*\//, "")) : USUAL_NAMES;
  const file = names.map((name) => `${layout.images}/${name}`).find(stat);
  if (file === undefined && isOwn) throw notBuilt(`${layout.images}/${names[0]}`);
  if (file === undefined) {
    throw new BrtError("this configuration builds no kernel, so there is nothing to boot", {
      fix: "Turn on BR2_LINUX_KERNEL, start from a qemu_*_defconfig, or name a kernel with KERNEL=FILE.",
    });
  }
  return { file, has: builtInOptions(layout) };
}

export function builtInOptions(layout: Layout): Kernel["has"] {
  const config = `${layout.host}/share/linux/config`;
  if (!stat(config)) return (): boolean => true;
  const options = new Set(readText(config).match(/(?<=^CONFIG_)\w+(?==y$)/gm));
  return (option: string): boolean => options.has(option);
}

export function notBuilt(file: string): BrtError {
  return new BrtError(`${file} has not been built`, { fix: "Run `brt` first: `brt run` boots the last build." });
}
