import { Readable } from "node:stream";
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import { removeTree } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import type { Shell } from "../base/shell.ts";
import { shellQuote } from "../base/text.ts";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "../base/unrecorded.ts";
import { type Manifest, xattrsOf } from "./entry.ts";
import { sealTree } from "./manifest.ts";
import { showPath } from "./paths.ts";
import { readTarTree } from "./tar-reader.ts";
import { tarStream } from "./tar-writer.ts";
import type { Tree } from "./tree.ts";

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
  /** How the commands appear in an error, if not as their words. */
  readonly shownAs?: string;
  readonly env?: Environment | undefined;
  readonly cwd?: string | undefined;
}

/** Makes GNU tar keep all that a manifest holds. */
export const TAR_KEEPS_ALL: readonly string[] = ["--numeric-owner", "--xattrs", "--xattrs-include=*"];

/**
 * Lays a manifest out with its owners, nodes and attributes, and runs commands on it. It is all one fakeroot session,
 * because the state that fakeroot can save has no extended attributes.
 */
export async function underFakeroot(manifest: Manifest, run: FakerootRun, shell: Shell): Promise<void> {
  const { root, commands, time, cwd } = run;
  const need = (program: string, from: string, reason: string): string => {
    const file = unrecordedDisk.findProgram(program, run.env?.PATH ?? shell.env.PATH ?? "");
    if (file) return file;
    throw new BrtError(`the host has no ${program}, which ${reason}`, { fix: `Install the package ${from}.` });
  };
  const fakeroot = need("fakeroot", "fakeroot", run.reason);
  const script = [
    quote(["tar", "-xpPf", "-", "--numeric-owner", "--same-owner", "--warning=no-timestamp", "-C", root]),
  ];
  if (manifest.entries.some(({ mode }) => (mode & 0o600) !== 0o600)) script.push(quote(openToOwner(root)));
  // tar must not set the attributes: it creates such a file with mknod, and fakeroot then records no type for it.
  for (const entry of manifest.entries) {
    for (const [name, value] of entry.sameAs ? [] : xattrsOf(entry)) {
      const setfattr = need("setfattr", "attr", `the attributes of ${showPath(entry.path)} need`);
      script.push(quote([setfattr, "-h", "-n", name, "-v", `0s${value.toString("base64")}`, root + entry.path]));
    }
  }
  script.push("exec </dev/null");
  for (const argv of commands) script.push(quote(["printf", "$ %s\\n", quote(argv)]), quote(argv));
  removeTree(root);
  mkdirSync(root, { recursive: true });
  writeFileSync(`${root}.sh`, `${script.join("\n")}\n`);
  await shell.run([...interpreterOf(fakeroot), fakeroot, "--", "sh", "-e", `${root}.sh`], {
    input: Readable.from(tarStream(manifest, { time, sparse: true }), { objectMode: false }),
    env: { ...run.env, FAKEROOTDONTTRYCHOWN: "1" },
    cwd,
    shownAs: `fakeroot ${run.shownAs ?? commands.map(quote).join(" && ")}`,
  });
}

/** A chmod that changes no mode. On any chmod, fakeroot makes the real file readable and writable by its owner. */
function openToOwner(root: string): string[] {
  return ["chmod", "-R", "a+", root];
}

function quote(argv: readonly string[]): string {
  return argv.map(shellQuote).join(" ");
}

/** fakeroot is a script that ends its daemon in an EXIT trap. After a SIGTERM, bash runs that trap and dash does not. */
function interpreterOf(fakeroot: string): string[] {
  return /^#! ?(\/usr)?\/bin\/sh\n/.test(readFileSync(fakeroot, "latin1")) ? ["bash", "--posix"] : [];
}

/** Writes the archive that `readTarTree` reads. Owners and device nodes can leave a fakeroot session in no other way. */
export function packCommand(root: string, archive: string): string[] {
  return ["tar", "-cSf", archive, "--format=pax", ...TAR_KEEPS_ALL, "-C", root, "."];
}

/** Runs post-fakeroot scripts on `work`/target, which then holds the content of the new manifest's files. */
export async function runFakerootScripts(
  manifest: Manifest,
  scripts: readonly (readonly string[])[],
  work: string,
  env: Environment,
  shell: Shell,
  cwd?: string,
  seal: (tree: Tree) => Manifest = sealTree,
): Promise<Manifest> {
  const [root, archive] = [`${work}/target`, `${work}/target.tar`];
  const pack = packCommand(root, archive);
  const time = Number(env.SOURCE_DATE_EPOCH ?? shell.env.SOURCE_DATE_EPOCH ?? 0);
  const reason = "BR2_ROOTFS_POST_FAKEROOT_SCRIPT needs";
  const shownAs = scripts.map(quote).join(" && ");
  try {
    await underFakeroot(
      manifest,
      { root, commands: [...scripts, openToOwner(root), pack], time, reason, shownAs, env, cwd },
      shell,
    );
    return seal(readTarTree(archive, root));
  } finally {
    rmSync(archive, { force: true });
  }
}
