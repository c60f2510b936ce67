import { basename, dirname, relative } from "node:path";
import { readElfHeader } from "../../base/elf.ts";
import { copyFile, isInside, lstat, stat, walk } from "../../base/files.ts";
import { runProgram } from "../../base/process.ts";
import { shellQuote } from "../../base/text.ts";
import * as fs from "../../base/unrecorded.ts";
import { probeEnvironment } from "../compiler.ts";
import { link, writeProgram } from "../wrapper.ts";

/** The parts of the host's C library, which every machine has and none can take from another. */
const OF_GLIBC: RegExp = /^(?:ld-.*|lib(?:c|m|dl|rt|pthread|resolv|util))\.so/;
const LIBRARIES: string = "opt/host-libraries";

/** Brings this machine's programs into an SDK. */
export class Bundle {
  /** The SDK's folder that the toolchain is copied into. */
  readonly root: string;
  /** The folders that were copied, and where to. */
  private readonly folders: Map<string, string> = new Map();

  constructor(readonly host: string) {
    this.root = `${host}/opt/ext-toolchain`;
  }

  /** Copies a folder to `to` below `root`. An absolute link within it becomes a relative one. */
  addFolder(from: string, to: string, skip?: (path: string) => boolean): void {
    const top = `${this.root}/${to}`.replace(/\/$/, "");
    fs.mkdirSync(top, { recursive: true });
    this.folders.set(from, top);
    walk(from, (path, stats) => {
      const [source, file] = [`${from}/${path}`, `${top}/${path}`];
      if (skip?.(path) || isInside(this.host, source)) return false;
      if (stats.isDirectory()) fs.mkdirSync(file, { recursive: true });
      else if (stats.isFile()) copyFile(source, file);
      else if (stats.isSymbolicLink()) {
        const target = fs.readlinkSync(source);
        link(isInside(target, from) ? relative(dirname(source), target) || "." : target, file);
      }
      return true;
    });
  }

  /** Where a file or folder is in the SDK, if it was there or has come with a folder. */
  placeOf(path: string): string | undefined {
    if (isInside(path, this.host)) return path;
    for (const real of [`${fs.realpathSync(dirname(path))}/${basename(path)}`, fs.realpathSync(path)]) {
      for (const [from, to] of this.folders) if (isInside(real, from)) return to + real.slice(from.length);
    }
    return undefined;
  }

  /** Copies one program to `bin`, with the libraries that it loads. */
  async addProgram(program: string): Promise<string> {
    const file = `${this.root}/bin/${basename(program)}`;
    if (lstat(file)) return file;
    fs.mkdirSync(dirname(file), { recursive: true });
    copyFile(program, file);
    await this.addLibrariesOf(program);
    return file;
  }

  async addLibrariesOf(program: string): Promise<void> {
    if (!readElfHeader(program)) return;
    const { stdout } = await runProgram(["ldd", program], { env: probeEnvironment() });
    for (const [, name = "", from = ""] of stdout.matchAll(/^\s*([^\s/]+) => (\/.*) \(/gm)) {
      const file = `${this.host}/${LIBRARIES}/${name}`;
      if (OF_GLIBC.test(name) || lstat(file)) continue;
      fs.mkdirSync(dirname(file), { recursive: true });
      copyFile(from, file);
    }
  }

  /** Writes a script that runs a program of this machine from its copy. `args` are shell text, and may use `$_host`. */
  async writeLauncher(file: string, program: string, args: readonly string[] = []): Promise<void> {
    const withFolder = this.placeOf(program);
    const copy = withFolder ?? (await this.addProgram(program));
    const below = (path: string): string => shellQuote(path.slice(this.host.length));
    const libraries = `export LD_LIBRARY_PATH="$_host/${LIBRARIES}\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"`;
    const lines = [
      "#!/bin/sh",
      '_host=$(readlink -f "$0")',
      `_host=\${_host%${below(file)}}`,
      ...(withFolder || !stat(`${this.host}/${LIBRARIES}`) ? [] : [libraries]),
      ...(withFolder ? [] : [`PATH=$_host${below(dirname(copy))}:$PATH`]),
      ["exec", `"$_host"${below(copy)}`, ...args, '"$@"\n'].join(" "),
    ];
    fs.mkdirSync(dirname(file), { recursive: true });
    writeProgram(file, lines.join("\n"));
  }
}
