import { type Disk, unrecordedDisk } from "../base/disk.ts";
import { StateFile } from "../base/state.ts";
import { spawnSync } from "../base/unrecorded.ts";
import { glob } from "../make/index.ts";
import type { FileHashes } from "./file-hashes.ts";

export interface HostProgram {
  readonly name: string;
  readonly path: string;
  /** The hash of its file. */
  readonly identity: string;
  /** It is no program, and stays out of `$(HOST_DIR)/bin`. */
  readonly isData?: boolean;
}

const PROBE_TIMEOUT_MS: number = 20_000;

/** The host's own programs: where they are, and what identifies them in a key. */
export class HostTools {
  private readonly found: Map<string, HostProgram | undefined> = new Map();
  private readonly state: StateFile<Record<string, string>>;
  private readonly versions: Record<string, string>;
  private readonly parts: Record<string, Readonly<Record<string, string>>> = {};
  private changed: boolean = false;

  constructor(
    private readonly disk: Disk,
    readonly searchPath: string,
    private readonly hashes: FileHashes,
    stateFile: string,
  ) {
    this.state = new StateFile(stateFile, 1, unrecordedDisk);
    this.versions = this.state.read() ?? {};
  }

  find(name: string): HostProgram | undefined {
    if (!this.found.has(name)) {
      const path = this.disk.findProgram(name, this.searchPath);
      this.found.set(name, path === undefined ? undefined : { name, path, identity: this.hashes.ofFile(path) });
    }
    return this.found.get(name);
  }

  /** The last of the host's files that match a pattern. */
  findFile(pattern: string): HostProgram | undefined {
    const path = glob(this.disk, pattern, "/").at(-1);
    return path === undefined ? undefined : { name: path, path, identity: this.hashes.ofFile(path), isData: true };
  }

  /**
   * The first dotted number that the program prints for `flag`, or nothing. The answer is kept by the program's hash.
   */
  version(program: HostProgram, flag: string): string {
    return this.ask(program, flag, (printed) => /(?<![\w.])v?(\d+(?:\.\d+)+)/.exec(printed)?.[1] ?? "");
  }

  /** The hashes of what a compiler runs and links with. Each may be upgraded while the compiler stays the same. */
  partsOf(compilerName: string): Readonly<Record<string, string>> {
    const compiler = this.find(compilerName);
    if (!compiler) return {};
    const identity = (flag: string): string | undefined => {
      // A bare name is one that the compiler has not found itself. It looks for such a program on PATH.
      const named = this.ask(compiler, flag, (printed) => printed.split("\n")[0] ?? "");
      return named.includes("/") ? this.hashes.ofFile(named) : this.find(named)?.identity;
    };
    this.parts[compilerName] ??= {
      assembler: identity("-print-prog-name=as") ?? "missing",
      linker: identity("-print-prog-name=ld") ?? "missing",
      "C library": identity("-print-file-name=libc.so.6") ?? identity("-print-file-name=libc.so") ?? "missing",
    };
    return this.parts[compilerName];
  }

  private ask(program: HostProgram, flag: string, answerIn: (printed: string) => string): string {
    const key = `${program.path} ${flag} ${program.identity}`;
    if (this.versions[key] === undefined) {
      const env = { PATH: this.searchPath, LC_ALL: "C" };
      const { stdout, stderr } = spawnSync(program.path, [flag], { env, encoding: "utf8", timeout: PROBE_TIMEOUT_MS });
      this.versions[key] = answerIn(`${stdout}\n${stderr}`);
      this.changed = true;
    }
    return this.versions[key];
  }

  save(): void {
    if (this.changed) this.state.writeIfPossible(this.versions);
    this.changed = false;
  }
}

export function isAtLeast(version: string, minimum: string): boolean {
  const have = version.split(".").map(Number);
  for (const [index, need] of minimum.split(".").map(Number).entries()) {
    if ((have[index] ?? 0) !== need) return (have[index] ?? 0) > need;
  }
  return true;
}
