// Decides whether a new output folder gets a Buildroot checkout as its distribution, or brt's own tree.
import { resolve } from "node:path";
import type { Disk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import { refuseUnsafePath } from "./external.ts";

/** Only brt's own menu has these options. */
const OWN_OPTION: RegExp = /^\s*(?:BR2_BRT_\w+|BR2_TOOLCHAIN_EXTERNAL_DISTRO)\s*=/m;

export function isCheckout(disk: Disk, folder: string): boolean {
  return ["package/pkg-generic.mk", "Makefile"].every((file) => disk.stat(`${folder}/${file}`));
}

/** The real path of the checkout that `BRT_DISTRIBUTION` names. */
export function openCheckout(disk: Disk, given: string): string {
  if (!isCheckout(disk, given)) {
    throw new BrtError(`BRT_DISTRIBUTION names ${given}, which is not a Buildroot checkout`, {
      fix: "Pass BRT_DISTRIBUTION=PATH with the folder that holds Buildroot's Makefile, or BRT_DISTRIBUTION= for brt's own tree.",
    });
  }
  const path = disk.realPath(given);
  refuseUnsafePath(path, "the checkout");
  return path;
}

export interface Beginning {
  readonly cwd: string;
  /** brt's own tree. */
  readonly root: string;
  readonly externals: readonly string[];
  /** The name of the defconfig that a goal loads. */
  readonly defconfig: string | undefined;
  /** The file that the configuration comes from, if no goal names a defconfig. */
  readonly file: string;
}

/** Whether the current folder is a checkout, and what is to be configured there is not meant for brt's own tree. */
export function meansCheckout(disk: Disk, { cwd, root, externals, defconfig, file }: Beginning): boolean {
  if (!isCheckout(disk, cwd)) return false;
  const find = (trees: readonly string[]): string | undefined =>
    trees.map((tree) => `${tree}/configs/${defconfig}`).find((path) => disk.stat(path));
  const source = defconfig === undefined ? resolve(cwd, file) : find([...externals.toReversed(), cwd]);
  if (source === undefined) return find([root]) === undefined;
  return !disk.stat(source)?.isFile() || !OWN_OPTION.test(disk.readText(source));
}
