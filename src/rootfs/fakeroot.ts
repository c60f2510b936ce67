import { mkdirSync, rmSync } from "node:fs";
import { Readable } from "node:stream";
import { BrtError } from "../base/error.ts";
import { removeTree } from "../base/files.ts";
import { type Environment, findProgram } from "../base/process.ts";
import type { Task } from "../base/task.ts";
import { shellQuote } from "../base/text.ts";
import type { Manifest } from "./entry.ts";
import { sealTree } from "./manifest.ts";
import { readTarTree } from "./tar-reader.ts";
import { tarStream } from "./tar-writer.ts";

/** The host's programs that all of this file needs. */
export const FAKEROOT_PROGRAMS: readonly string[] = ["fakeroot", "tar"];

export interface FakerootRun {
  /** A folder to create, in which the commands see the manifest. */
  readonly root: string;
  readonly commands: readonly (readonly string[])[];
  /** The time of every file. */
  readonly time: number;
  /** Why fakeroot is needed, for the error if the host has none. */
  readonly reason: string;
  readonly env?: Environment | undefined;
  readonly cwd?: string | undefined;
}

/** Makes GNU tar keep all that a manifest holds. */
export const TAR_KEEPS_ALL: readonly string[] = ["--numeric-owner", "--xattrs", "--xattrs-include=*"];

/**
 * Lays a manifest out with its owners, nodes and attributes, and runs commands on it. It is all one fakeroot session,
 * because the state that fakeroot can save has no extended attributes. The result is what the commands printed.
 */
export async function underFakeroot(manifest: Manifest, run: FakerootRun, task: Task): Promise<string> {
  if (!findProgram("fakeroot", run.env?.PATH ?? task.env.PATH ?? "")) {
    throw new BrtError(`the host has no fakeroot, which ${run.reason}`, { fix: "Install the package fakeroot." });
  }
  removeTree(run.root);
  mkdirSync(run.root, { recursive: true });
  const quote = (argv: readonly string[]): string => argv.map(shellQuote).join(" ");
  const unpack = ["tar", "-xpPf", "-", "--same-owner", "--warning=no-timestamp", ...TAR_KEEPS_ALL, "-C", run.root];
  const script = [
    quote(unpack),
    "exec </dev/null 2>&1",
    ...run.commands.map((argv) => `printf '$ %s\\n' ${shellQuote(quote(argv))}\n${quote(argv)}`),
  ];
  const { stdout } = await task.run(["fakeroot", "--", "sh", "-ec", script.join("\n")], {
    input: Readable.from(tarStream(manifest, { time: run.time, sparse: true }), { objectMode: false }),
    env: { ...run.env, FAKEROOTDONTTRYCHOWN: "1" },
    cwd: run.cwd,
    capture: true,
    shownAs: `fakeroot ${run.commands.map(quote).join(" && ")}`,
  });
  return stdout;
}

/** Runs post-fakeroot scripts on `work`/target, which then holds the content of the new manifest's files. */
export async function runFakerootScripts(
  manifest: Manifest,
  scripts: readonly (readonly string[])[],
  work: string,
  env: Environment,
  task: Task,
  cwd?: string,
): Promise<Manifest> {
  const [root, archive] = [`${work}/target`, `${work}/target.tar`];
  const pack = ["tar", "-cSf", archive, "--format=pax", ...TAR_KEEPS_ALL, "-C", root, "."];
  const time = Number(env.SOURCE_DATE_EPOCH ?? task.env.SOURCE_DATE_EPOCH ?? 0);
  const reason = "BR2_ROOTFS_POST_FAKEROOT_SCRIPT needs";
  try {
    await underFakeroot(manifest, { root, commands: [...scripts, pack], time, reason, env, cwd }, task);
    return sealTree(readTarTree(archive, root));
  } finally {
    rmSync(archive, { force: true });
  }
}
