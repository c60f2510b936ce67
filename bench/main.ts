// `npm run bench -- PART…` prints the rows of docs/performance.md. docs/testing.md describes its parts and variables.

import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { first, warm } from "./build.ts";
import { cve } from "./cve.ts";
import { kconfig } from "./kconfig.ts";
import { limits } from "./limits.ts";
import { loop } from "./loop.ts";
import { observing } from "./observing.ts";
import { everyday, largeFile, manyFiles, manyPackages, sideBySide } from "./scale.ts";
import { printHeader } from "./table.ts";
import { toolchain } from "./toolchain.ts";
import { isComparison, onEach, type Sides, Workspace } from "./workspace.ts";

type Part = (sides: Sides<Workspace>) => void | Promise<void>;

const USUAL: Record<string, Part> = {
  first,
  warm,
  everyday,
  manyPackages,
  manyFiles,
  largeFile,
  sideBySide,
  limits,
  kconfig,
};
/** These take long, so they run only when they are named. */
const PARTS: ReadonlyMap<string, Part> = new Map(
  Object.entries({ ...USUAL, cve: (sides: Sides<Workspace>) => cve(sides, usualCache()), loop, observing, toolchain }),
);

function refuse(message: string): never {
  console.error(`bench: ${message}`);
  process.exit(2);
}

/** npm runs a script in the checkout, but a relative path starts where the user called npm. */
function folderIn(variable: string): string | undefined {
  const path = process.env[variable];
  return path ? resolve(process.env.INIT_CWD ?? "", path) : undefined;
}

function checkouts(): Sides<string> {
  // This file runs as dist/bench.mjs, which is as deep in the checkout as its source.
  const ours = resolve(fileURLToPath(new URL("..", import.meta.url)));
  const theirs = folderIn("BRT_BENCH_AGAINST");
  if (theirs === undefined) return [ours];
  if (!existsSync(`${theirs}/brt`)) refuse(`${theirs} has no launcher. Set BRT_BENCH_AGAINST to a checkout of brt.`);
  return [ours, theirs];
}

function usualCache(): string {
  return folderIn("BRT_CACHE_DIR") ?? `${process.env.XDG_CACHE_HOME || `${homedir()}/.cache`}/brt`;
}

/** The checkouts share the user's downloads, which are not timed, and nothing else. */
function openWorkspace(checkout: string, folder: string): Workspace {
  const workspace = new Workspace(checkout, folder, {
    BR2_DL_DIR: folderIn("BR2_DL_DIR") ?? `${usualCache()}/dl`,
    BRT_CACHE_DIR: `${folder}/cache`,
    BRT_REMOTE_CACHE: "",
    BRT_TEST_BUILDROOT: folderIn("BRT_TEST_BUILDROOT") ?? "",
  });
  // A checkout's first run bundles it.
  workspace.run("brt --version");
  return workspace;
}

const names: string[] = process.argv.length > 2 ? [...new Set(process.argv.slice(2))] : Object.keys(USUAL);
const parts: Part[] = names.map(
  (name) => PARTS.get(name) ?? refuse(`there is no part ${name}. The parts are ${[...PARTS.keys()].join(", ")}.`),
);
const folders: Sides<string> = checkouts();
const top: string = mkdtempSync(`${tmpdir()}/brt-bench-`);
try {
  const sides = onEach(folders, (checkout, index) => openWorkspace(checkout, `${top}/${index}`));
  printHeader(isComparison(sides));
  for (const part of parts) await part(sides);
} finally {
  rmSync(top, { recursive: true });
}
