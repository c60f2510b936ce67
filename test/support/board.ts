import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { resolve } from "node:path";
import { removeTree } from "../../src/base/files.ts";
import { Guest } from "./guest.ts";
import { writeFiles } from "./scratch.ts";

const ROOT = resolve(import.meta.dirname, "../..");

export const BOARDS = ["arm", "aarch64", "mips", "mipsel", "ppc", "riscv64", "x86", "x86_64"];

/** A user's project folder with one output folder. It uses the caller's cache, so each kernel is compiled once. */
export class Board {
  home = realpathSync(mkdtempSync(`${tmpdir()}/brt-`));
  output = `${this.home}/out`;

  /** `name` is that of a shipped defconfig, such as `qemu_arm`. Without one, `build` takes every line. */
  constructor(name = undefined) {
    this.defconfig = name ? readFileSync(`${ROOT}/configs/${name}_defconfig`, "utf8") : "";
  }

  /** Loads the defconfig with more lines, and more files in the project's folder. A later line replaces an earlier. */
  configure(lines = "", files = {}) {
    writeFiles(this.home, files);
    return this.#writeDefconfig(lines).quietly("BR2_DEFCONFIG=defconfig", "defconfig");
  }

  /** Those lines, without the packages and their options that the rest of the configuration rules out. */
  allowed(lines) {
    this.#writeDefconfig(lines).brt("BR2_DEFCONFIG=defconfig", "defconfig");
    const taken = readFileSync(`${this.output}/.config`, "utf8").split("\n");
    return lines.replace(/^BR2_PACKAGE_\w+=y$/gm, (line) => (taken.includes(line) ? line : ""));
  }

  #writeDefconfig(lines) {
    const bySymbol = new Map(
      `${this.defconfig}\n${lines}`.split("\n").map((line) => [/BR2_\w+/.exec(line)?.[0], line]),
    );
    bySymbol.delete(undefined);
    const noKernel = bySymbol.get("BR2_LINUX_KERNEL")?.trim().startsWith("#");
    const kept = [...bySymbol].filter(([symbol]) => !(noKernel && symbol.startsWith("BR2_LINUX_KERNEL_")));
    writeFileSync(`${this.home}/defconfig`, kept.map(([, line]) => `${line.trim()}\n`).join(""));
    // brt would warn of the settings that a test has made since the last defconfig.
    rmSync(`${this.output}/.config`, { force: true });
    return this;
  }

  build(lines = "", files = {}) {
    return this.configure(lines, files).quietly("all");
  }

  /** It must succeed, and warn of nothing. */
  quietly(...words) {
    const { status, stdout, stderr } = this.brt(...words);
    if (status === 0 && stderr === "") return this;
    throw new Error(`brt ${words.join(" ")} ended with ${status}:\n${stdout}${stderr}`);
  }

  brt(...words) {
    const options = { cwd: this.home, encoding: "utf8", maxBuffer: 2 ** 26 };
    const { status, stdout, stderr } = spawnSync(`${ROOT}/brt`, ["O=out", ...words], options);
    return { status, stdout, stderr };
  }

  /** `brt run CMD=…` */
  run(command, ...words) {
    return this.brt("run", `CMD=${command}`, "TIMEOUT=600", ...words);
  }

  /** `brt run`, at its console. */
  boot(...words) {
    return new Guest(`${ROOT}/brt`, ["O=out", "run", ...words], { cwd: this.home });
  }

  remove() {
    removeTree(this.home);
  }
}
