import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { removeTree } from "../../src/base/files.ts";
import { writeFiles } from "../support/scratch.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const ARM = ["BR2_arm=y", "BR2_cortex_a7=y", "BR2_ARM_EABIHF=y"];
const BARE = [
  ...["BR2_TOOLCHAIN_EXTERNAL=y", "BR2_TOOLCHAIN_EXTERNAL_DISTRO=y", "BR2_INIT_NONE=y", "BR2_SYSTEM_BIN_SH_NONE=y"],
  "# BR2_PACKAGE_BUSYBOX is not set",
];

/** The files of a package with a local source. `recipe` has `FOO` for its prefix. */
export function localPackage(name, infrastructures, recipe, sources) {
  const lines = ["FOO_SITE = $(BR2_EXTERNAL_TEST_PATH)/src/NAME", "FOO_SITE_METHOD = local", recipe];
  const evals = infrastructures.split(" ").map((kind) => `$(eval $(${kind}-package))\n`);
  const text = lines.join("\n").replaceAll("FOO_", `${name.toUpperCase()}_`).replace("/NAME", `/${name}`);
  return {
    [`package/${name}/${name}.mk`]: `${text}\n${evals.join("")}`,
    ...Object.fromEntries(Object.entries(sources).map(([path, content]) => [`src/${name}/${path}`, content])),
  };
}

/** An external tree of these files with all its packages on, and an output folder for a system without BusyBox. */
export class TestProject {
  constructor(files, options, env = {}) {
    this.folder = realpathSync(mkdtempSync(join(tmpdir(), "brt-")));
    this.output = `${this.folder}/out`;
    this.target = `${this.output}/target`;
    // `host-bin/` stands for the programs that a host happens to have.
    const PATH = `${this.folder}/tree/host-bin:${process.env.PATH}`;
    this.env = { ...process.env, PATH, BRT_CACHE_DIR: `${this.folder}/cache`, ...env };
    const names = Object.keys(files).flatMap((path) => /^package\/(\w+)\/\1\.mk$/.exec(path)?.[1] ?? []);
    writeFiles(`${this.folder}/tree`, {
      "external.desc": "name: TEST\n",
      "external.mk": "include $(sort $(wildcard $(BR2_EXTERNAL_TEST_PATH)/package/*/*.mk))\n",
      "Config.in": names.map((name) => `config BR2_PACKAGE_${name.toUpperCase()}\n\tdef_bool y\n`).join(""),
      "configs/test_defconfig": `${[...options, ...BARE].join("\n")}\n`,
      ...files,
    });
    this.build(`BR2_EXTERNAL=${this.folder}/tree`, "test_defconfig");
  }

  brt(...args) {
    const options = { cwd: this.folder, env: this.env, encoding: "utf8" };
    const { status, stdout, stderr } = spawnSync(`${ROOT}/brt`, [`O=${this.output}`, ...args], options);
    return { status, text: stdout + stderr };
  }

  build(...args) {
    const { status, text } = this.brt(...args);
    if (status !== 0) throw new Error(`brt ${args.join(" ")} failed:\n${text}`);
    return text;
  }

  read(path) {
    return readFileSync(`${this.output}/${path}`, "utf8");
  }

  /** What all steps of a package printed. */
  log(name) {
    const logs = readdirSync(`${this.output}/.brt/logs`, { recursive: true }).filter((path) => path.endsWith(".log"));
    return logs.flatMap((path) => (path.startsWith(`${name}/`) ? this.read(`.brt/logs/${path}`) : [])).join("");
  }

  /** Runs a program of the target, with the target's libraries alone. */
  run(program, processor = "arm") {
    const args = ["-L", this.target, `${this.target}${program}`];
    return execFileSync(`qemu-${processor}-static`, args, { encoding: "utf8" });
  }

  runPathOf(path) {
    const dynamic = execFileSync("readelf", ["-d", `${this.output}/${path}`], { encoding: "utf8" });
    return /\((?:RPATH|RUNPATH)\).*\[(.*)\]/.exec(dynamic)?.[1];
  }

  remove() {
    removeTree(this.folder);
  }
}
