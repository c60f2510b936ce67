import type { Disk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";
import type { Shell } from "../base/shell.ts";
import type { StepShell } from "../engine/step.ts";
import type { Manifest } from "../rootfs/entry.ts";
import type { SharedTree } from "./layout.ts";

/** One enabled format, with its options read. */
export interface Image {
  readonly name: string;
  /** Recipes that put the format's tools on the step's `PATH`. */
  readonly hostPackages: string[];
  /** Other programs that the host must have. */
  readonly programs: string[];
  /** Plain data for the key: all that decides the image's bytes, apart from the manifest, the tools and `inputs`. */
  readonly options: object;
  /** Files of the host that `write` reads. */
  readonly inputs?: string[];
  /**
   * Set if a recipe gives the format commands or hooks. It then writes straight into `images/`, after brt's own formats
   * and after the formats that are named here.
   */
  readonly after?: readonly string[];
  readonly preparesLong?: boolean | undefined;
  /** The image's file, if that is not `rootfs.NAME`. */
  readonly fileName?: string;
  /**
   * Puts the image, its compressed copy and its links into an empty folder. Scratch files go beside it, for the caller
   * to remove.
   */
  write(manifest: Manifest, folder: string, shell: StepShell, tree?: SharedTree): Promise<void>;
}

/** The files of the user's that options name. */
export interface OptionFiles {
  /** Gives the absolute path. */
  locate(path: string): string;
  readonly disk: Disk;
}

/** What a format's writer works with. */
export interface Output {
  readonly manifest: Manifest;
  readonly tree: SharedTree;
  /** The image to create. Others may go beside it. */
  readonly file: string;
  /** An empty folder. */
  readonly work: string;
  /** The time of every file, in seconds. */
  readonly time: number;
  readonly shell: Shell;
}

/** The part of an image that differs between formats. */
export interface Plan extends Partial<Pick<Image, "hostPackages" | "programs" | "inputs">> {
  readonly options: object;
  write(output: Output): Promise<void>;
  /** Runs after the compressed copy is made. `suffix` is that copy's, or empty. */
  finish?(output: Output, suffix: string): Promise<void>;
}

/** Reads and checks a format's options. */
export interface Format {
  (settings: Settings, files: OptionFiles): Plan;
  /** Its entries in the menu, as Kconfig text, unless `target/fs/Config.in` has them. */
  menu?: string;
  /** Its options include the choice of a compressed copy. */
  hasCopy?: boolean;
  /** It has much to prepare in brt's own process, and so starts last, while the others' tools run. */
  preparesLong?: boolean;
}

export interface NumberRule {
  readonly fallback: number;
  readonly min?: number;
  readonly max?: number;
  readonly powerOfTwo?: boolean;
  /** Kconfig takes a `hex` value with or without its `0x`. */
  readonly hex?: boolean;
}

export function numberOption(settings: Settings, name: string, rule: NumberRule): number {
  const { fallback, min = 0, max = 0x7fffffff, powerOfTwo, hex } = rule;
  const text = settings.text(name);
  if (text === "") return fallback;
  const value = Number(hex ? `0x${text.replace(/^0x/i, "")}` : text);
  if (Number.isInteger(value) && value >= min && value <= max && !(powerOfTwo && value & (value - 1))) return value;
  const show = (number: number): string => (hex ? `0x${number.toString(16)}` : `${number}`);
  throw new BrtError(`${name} cannot be ${text}`, {
    fix: `Set it to a ${powerOfTwo ? "power of two" : "number"} from ${show(min)} to ${show(max)}.`,
  });
}

/** The first of a choice's values whose symbol, `prefix` and the value in capitals, is on. */
export function choiceOption<T extends string>(
  settings: Settings,
  prefix: string,
  values: readonly T[],
): T | undefined {
  return values.find((value) => settings.flag(prefix + value.toUpperCase()));
}

/** In KiB, which is also mke2fs's unit for a bare number. Only an option with an `otherwise` may be empty or 0. */
export function sizeOption(settings: Settings, name: string, otherwise?: string): number | undefined {
  const text = settings.text(name);
  if (otherwise && (text === "" || text === "0")) return undefined;
  const [, number, unit = "k"] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(?:i?b)?)?$/.exec(text.toLowerCase()) ?? [];
  const kib = Math.ceil(Number(number) * 1024 ** "kmgt".indexOf(unit));
  if (kib > 0 && kib < 2 ** 32) return kib;
  throw new BrtError(`${name} cannot be "${text}"`, {
    fix: `Write a size under 4T, such as 60M or 2G${otherwise ? `, ${otherwise}` : ""}.`,
  });
}
