import { dirname } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { type ProgramResult, runProgram } from "../base/process.ts";
import { realpathSync } from "../base/unrecorded.ts";

/** A gcc with the flags that select one of its variants, and what it says of itself. */
export class Compiler {
  constructor(
    readonly program: string,
    readonly flags: readonly string[],
  ) {}

  run(args: readonly string[], input: string = ""): Promise<ProgramResult> {
    return runProgram([this.program, ...this.flags, ...args], { env: probeEnvironment(), input });
  }

  async ask(option: string): Promise<string> {
    const { status, stdout, stderr } = await this.run([option]);
    if (status === 0) return stdout.trim();
    throw new BrtError(`${this.program} ${option} fails`, { details: stderr.trimEnd().split("\n") });
  }

  /** gcc's own folder, with its headers and libgcc. */
  async gccFolder(): Promise<string> {
    return realpathSync.native(dirname(await this.ask("-print-file-name=include")));
  }

  /** The folders that it looks for libraries in, in order. */
  async libraryFolders(): Promise<string[]> {
    const listed = /^libraries: =?(.*)/m.exec(await this.ask("-print-search-dirs"))?.[1] ?? "";
    return realFolders(listed.split(":"));
  }

  /** The folders that it looks for `<headers>` in, in order. */
  async headerFolders(language: string): Promise<string[]> {
    const { stderr } = await this.run(["-E", "-v", `-x${language}`, "-"]);
    const listed = /^#include <\.\.\.> .*\n((?: .*\n)*)/m.exec(stderr)?.[1] ?? "";
    return realFolders(listed.split("\n").map((line) => line.slice(1)));
  }

  /** The path by which its programs name their dynamic loader. */
  async loader(): Promise<string | undefined> {
    const { stderr } = await this.run(["-###", "-xc", "-"]);
    return /-dynamic-linker"?[ =]"?([^\s"]+)/.exec(stderr)?.[1];
  }
}

/** Leaves out the caller's `CPATH`, `LIBRARY_PATH` and language, because they would change a compiler's answers. */
export function probeEnvironment(): Record<string, string> {
  const { PATH, TMPDIR } = process.env;
  return { PATH: unrecordedDisk.cleanPath(PATH), LC_ALL: "C", ...(TMPDIR && { TMPDIR }) };
}

/** The first of the folders that holds one of these files. */
export function folderWith(folders: readonly string[], ...names: string[]): string | undefined {
  return folders.find((folder) => names.some((name) => stat(`${folder}/${name}`)));
}

/** Uses the C library's `realpath`, because Node's own takes `link/..` for the folder that holds the link. */
function realFolders(paths: readonly string[]): string[] {
  const present = paths.filter((path) => stat(path)?.isDirectory() === true);
  return [...new Set(present.map((path) => realpathSync.native(path)))];
}
