import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { stepsIn } from "../engine/rig.ts";
import { scratch, writeFiles } from "../support/scratch.ts";

const LAUNCHER = join(import.meta.dirname, "../../brt");

/** A copy of the miniature distribution, in which brt and GNU make run as processes. */
export class Checkout {
  constructor() {
    this.top = scratch({ "words-1/word": "hello\n", "words-1/licence": "free\n" });
    this.path = `${this.top}/checkout`;
    this.launcher = LAUNCHER;
    this.env = { PATH: process.env.PATH, BRT_CACHE_DIR: `${this.top}/cache`, BRT_NO_UPSTREAM: "1" };
    fs.cpSync(join(import.meta.dirname, "miniature"), this.path, { recursive: true });
    fs.mkdirSync(`${this.top}/site`);
    const sameBytes = ["--sort=name", "--mtime=@0", "--owner=0", "--group=0"];
    execFileSync("tar", [...sameBytes, "-cf", "site/words-1.tar", "words-1"], { cwd: this.top });
  }

  write(files) {
    writeFiles(this.path, files);
    return this;
  }

  run(...argv) {
    const options = { cwd: this.path, env: this.env, encoding: "utf8" };
    const { status, stdout, stderr } = spawnSync(process.execPath, [this.launcher, ...argv], options);
    return { status, stdout, stderr, ...stepsIn(stdout.split("\n")) };
  }

  brt(...argv) {
    const result = this.run(...argv);
    if (result.status !== 0) throw new Error(`brt ${argv.join(" ")} failed:\n${result.stderr}`);
    return result;
  }

  /** The image that GNU make builds from nothing, with the same `.config`. */
  imageOfMake(...argv) {
    const output = `${this.top}/by-make`;
    fs.rmSync(output, { recursive: true, force: true });
    for (const name of [".config", "local.mk"].filter((one) => fs.existsSync(`${this.path}/${one}`)))
      fs.cpSync(`${this.path}/${name}`, `${output}/${name}`);
    execFileSync("sh", ["-c", 'umask 022 && make -s "$@"', "sh", `O=${output}`, ...argv], {
      cwd: this.path,
      env: this.env,
      stdio: ["ignore", "pipe", "pipe"],
    });
    return this.image(output);
  }

  image(output = `${this.path}/output`) {
    return fs.readFileSync(`${output}/images/rootfs.tar`, "latin1");
  }

  file(path) {
    return fs.readFileSync(`${this.path}/output/target${path}`, "utf8");
  }
}
