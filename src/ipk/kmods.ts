import { basename } from "node:path";
import type { Shell } from "../base/shell.ts";
import * as fs from "../base/unrecorded.ts";
import { globRegExp } from "../make/index.ts";
import { ipkName } from "./control.ts";

const MODULE_FILE: RegExp = /^(?:\/usr)?\/lib\/modules\/.*\.ko(?:\.(gz|xz|zst))?$/;
const UNPACKERS: Readonly<Record<string, string>> = { gz: "gzip", xz: "xz", zst: "zstd" };

export interface KernelModule {
  /** As `modprobe` takes it. */
  readonly name: string;
  readonly depends: readonly string[];
  readonly description: string;
  readonly license: string;
}

export function isKernelModule(path: string): boolean {
  return MODULE_FILE.test(path);
}

export function kmodName(module: string): string {
  return `kmod-${ipkName(module)}`;
}

/** Reads the `key=value` strings of a module's `.modinfo` section. `path` is below `root`. */
export async function readKernelModule(root: string, path: string, shell: Shell): Promise<KernelModule> {
  const unpacker = UNPACKERS[MODULE_FILE.exec(path)?.[1] ?? ""];
  const file = unpacker ? `${root}.ko` : root + path;
  if (unpacker) {
    const stdout = fs.openSync(file, "w");
    await shell.run([unpacker, "-dc", root + path], { stdout }).finally(() => fs.closeSync(stdout));
  }
  const bytes = fs.readFileSync(file);
  const anchor = bytes.indexOf("vermagic=");
  // The module's own strings may hold such text too, so the one nearest to a key that only this section has counts.
  const value = (key: string): string => {
    const found = [bytes.lastIndexOf(`${key}=`, anchor), bytes.indexOf(`\0${key}=`, anchor) + 1].filter((at) => at > 0);
    const [at] = found.sort((a, b) => Math.abs(a - anchor) - Math.abs(b - anchor));
    return at === undefined ? "" : bytes.toString("utf8", at + key.length + 1, bytes.indexOf(0, at));
  };
  return {
    name: basename(path).replace(/\.ko(?:\.\w+)?$/, ""),
    depends: value("depends").match(/[^,]+/g) ?? [],
    description: value("description"),
    license: value("license"),
  };
}

/** Whether a `kmod-*` package is among the modules that these patterns name. */
export function kmodMatcher(patterns: readonly string[]): (name: string) => boolean {
  const matchers = patterns.map((pattern) =>
    globRegExp(`kmod-${pattern.replace(/^kmod-/, "").replace(/[^*]+/g, ipkName)}`),
  );
  return (name: string): boolean => matchers.some((matcher) => matcher.test(name));
}
