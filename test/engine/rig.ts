import { execFileSync, spawn } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { findGoal, runGoal } from "../../src/app/goals.ts";
import { formatPlace } from "../../src/base/error.ts";
import { hashFile } from "../../src/base/hash.ts";
import { parseArguments } from "../../src/cli/arguments.ts";
import { Display } from "../../src/cli/display.ts";
import { ALL_GOALS } from "../../src/cli/main.ts";
import { Abandoned } from "../../src/engine/scheduler.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { testSession } from "../support/session.ts";

const ROOT = join(dirname(fileURLToPath(import.meta.url)), "../..");

const STRINGS = [
  ...["ROOTFS_OVERLAY", "ROOTFS_DEVICE_TABLE", "ROOTFS_USERS_TABLES", "GLOBAL_PATCH_DIR", "ROOTFS_POST_SCRIPT_ARGS"],
  ...["ROOTFS_POST_BUILD_SCRIPT", "ROOTFS_POST_FAKEROOT_SCRIPT", "ROOTFS_POST_IMAGE_SCRIPT", "FLAVOUR"],
];

const base = (name, commands) => `
${name}_KCONFIG_VAR = BR2_ALWAYS
${name}_BRT_IPK = NO
${name}_ADD_SKELETON_DEPENDENCY = NO
${name}_ADD_TOOLCHAIN_DEPENDENCY = NO
${name}_INSTALL_TARGET_CMDS = ${commands}
$(eval $(generic-package))
`;

/** A tree in place of brt's own, with no cross toolchain, so that a whole build takes a moment. */
const SMALL_TREE = {
  "Config.in": `mainmenu "Test"
config BRT_EXTERNAL_KCONFIG
	string
	option env="BRT_EXTERNAL_KCONFIG"
config BR2_ALWAYS
	def_bool y
config BR2_TARGET_ROOTFS_TAR
	bool "tar"
	default y
config BR2_TARGET_ROOTFS_CPIO
	bool "cpio"
config BR2_BRT_IPK
	bool "ipk"
	option modules
config BR2_PACKAGE_OVERRIDE_FILE
	string
	default "local.mk"
${STRINGS.map((name) => `config BR2_${name}\n\tstring "${name}"\n`).join("")}
source "$BRT_EXTERNAL_KCONFIG"
`,
  "target/arch/arch.mk": `GNU_TARGET_NAME = test-linux\nBR2_ARCH = "${process.arch === "x64" ? "x86_64" : "aarch64"}"\nBR2_ENDIAN = "LITTLE"\n`,
  "target/system/system.mk": "BRT_IPK_DATABASE = /var/lib/dpkg\n",
  "toolchain/toolchain.mk": "TARGET_CONFIGURE_OPTS = CC=test-cc\n",
  "toolchain/toolchain/toolchain.mk": base("TOOLCHAIN", ""),
  "package/skeleton/skeleton.mk": base(
    "SKELETON",
    "cd $(TARGET_DIR) && mkdir -p etc usr/bin && printf 'one\\ntwo\\nthree\\n' > etc/list",
  ),
  brt: `#!/usr/bin/env node
const argv = process.argv.slice(2);
require("${ROOT}/dist/replay.cjs").replay(__dirname, argv).then(async (isReplayed) => {
  if (isReplayed && process.env.BRT_TEST_MARK) console.log("(replayed)");
  if (!isReplayed) process.exitCode = await require("${ROOT}/dist/brt.cjs").main(__dirname, argv);
});
`,
};

export function stepsIn(lines) {
  const steps = lines.filter((line) => line.startsWith(">>> ")).map((line) => line.slice(4));
  const named = (wanted) => [...new Set(steps.filter(wanted).map((step) => step.split(" ")[0]))].sort();
  return {
    steps,
    built: named((step) => !/^(rootfs|images)\b|from the cache|download$/.test(step)),
    cached: named((step) => step.endsWith("from the cache")),
  };
}

/** A user's folder with an external tree `ext/`, on which brt runs in this process. */
export class Rig {
  constructor(parent = undefined) {
    this.top = scratch({}, parent);
    this.root = `${this.top}/brt`;
    this.home = `${this.top}/home`;
    this.output = `${this.home}/output`;
    this.env = { PATH: process.env.PATH, BRT_CACHE_DIR: `${this.top}/cache`, BRT_NO_UPSTREAM: "1" };
    this.symbols = new Map();
    /** More lines for a symbol's entry in the menu. */
    this.entries = new Map();
    writeFiles(this.root, SMALL_TREE);
    for (const name of ["support", "package.json"]) fs.symlinkSync(`${ROOT}/${name}`, `${this.root}/${name}`);
    fs.renameSync(`${this.root}/brt`, `${this.root}/brt.cjs`);
    fs.symlinkSync("brt.cjs", `${this.root}/brt`);
    this.write({
      "ext/external.desc": "name: EXT\n",
      "ext/external.mk": "include $(sort $(wildcard $(BR2_EXTERNAL_EXT_PATH)/package/*/*.mk))\n",
    });
    this.set({});
  }

  write(files) {
    writeFiles(this.home, files);
    return this;
  }

  /** Sets symbols in `.config`, and declares those that are new. `true` and `false` are y and n; "m" is m. */
  set(values) {
    for (const [name, value] of Object.entries(values)) this.symbols.set(name, value);
    const own = [...this.symbols.keys()].filter((name) => name.startsWith("BR2_PACKAGE_"));
    const line = ([name, value]) => `${name}=${{ true: "y", false: "n", m: "m" }[value] ?? JSON.stringify(value)}\n`;
    return this.write({
      "ext/Config.in": own.map((name) => `config ${name}\n\tbool "${name}"\n${this.entries.get(name) ?? ""}`).join(""),
      ".config": [...this.symbols].map(line).join(""),
    });
  }

  /** Writes a recipe, in which `FOO_` stands for its prefix, and turns it on. */
  pkg(name, text, files = {}, infrastructure = "generic") {
    const prefix = name.toUpperCase().replaceAll("-", "_");
    const recipe = `${text.replaceAll("FOO_", `${prefix}_`)}\n$(eval $(${infrastructure}-package))\n`;
    const all = Object.entries({ [`${name}.mk`]: recipe, ...files });
    this.write(Object.fromEntries(all.map(([path, content]) => [`ext/package/${name}/${path}`, content])));
    return this.set({ [`BR2_PACKAGE_${prefix}`]: this.symbols.get(`BR2_PACKAGE_${prefix}`) ?? true });
  }

  /** Makes `sites/NAME-1.tar.gz`, and returns the recipe lines that fetch it. */
  tarball(name, files) {
    writeFiles(`${this.top}/sources/${name}`, files);
    fs.mkdirSync(`${this.top}/sites`, { recursive: true });
    execFileSync("tar", ["-czf", `${this.top}/sites/${name}-1.tar.gz`, "-C", `${this.top}/sources`, name]);
    return `FOO_VERSION = 1\nFOO_SITE = file://${this.top}/sites\n`;
  }

  /** Runs brt. `steps` has a line for each step, and `errors` the text of all warnings and errors. */
  async run(...argv) {
    const args = parseArguments(
      ["BR2_EXTERNAL=ext", ...argv],
      (word) => findGoal(ALL_GOALS, word)?.operands !== undefined,
    );
    const [printed, reported] = [[], []];
    const report = (_severity, { message, place, details = [], fix }) =>
      reported.push([place && formatPlace(place), message, ...details, fix].filter(Boolean).join("\n"));
    const print = (text) => printed.push(...text.split("\n"));
    const { flags } = args;
    const display = new Display({ isInteractive: false, print, relay: print, report, setLive() {} }, flags);
    const session = testSession({
      ...{ root: this.root, cwd: this.home, env: this.env, flags, dryRun: flags.dryRun },
      variables: Object.fromEntries(args.variables),
      emit: (event) => display.draw(event),
      ...this.sessionOptions,
    });
    let status = 0;
    try {
      for (const goal of args.goals.length > 0 ? args.goals : ["all"]) {
        status = (await runGoal(session, goal, args.operands)) || status;
      }
    } catch (error) {
      if (!(error instanceof Abandoned) && !("details" in error)) throw error;
      if (!(error instanceof Abandoned)) report("error", error);
      status = 1;
    }
    return { status, ...stepsIn(printed), text: printed.join("\n"), errors: reported.join("\n") };
  }

  /** As `run`, where a failure fails the test. */
  async build(...argv) {
    const result = await this.run(...argv);
    if (result.status !== 0) throw new Error(`brt ${argv.join(" ")} failed:\n${result.errors}`);
    return result;
  }

  /** Starts brt as a process of its own. */
  start(...argv) {
    const child = spawn(process.execPath, [`${this.root}/brt`, "BR2_EXTERNAL=ext", ...argv], {
      cwd: this.home,
      env: this.env,
    });
    const run = { child, text: "" };
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (data) => (run.text += data));
    run.ended = new Promise((resolve) => child.on("close", (code, signal) => resolve(code ?? signal)));
    return run;
  }

  /** A file of the image, or nothing if it has none. */
  file(path, output = this.output) {
    try {
      return execFileSync("tar", ["-xOf", `${output}/images/rootfs.tar`, `.${path}`], {
        encoding: "utf8",
        stdio: "pipe",
      });
    } catch {
      return undefined;
    }
  }

  /** A path's mode in the image, as `ls -l` shows it. */
  mode(path) {
    const argv = ["-tvf", `${this.output}/images/rootfs.tar`, "--no-recursion", `.${path}`];
    return execFileSync("tar", argv, { encoding: "utf8" }).slice(0, 10);
  }

  /** Runs brt, and does `act` while a command waits in `PAUSE`. If no command comes to wait, it is done afterwards. */
  async whilePaused(act, ...argv) {
    const [wish, sign] = ["pause", "paused"].map((name) => `${this.output}/build/${name}`);
    writeFiles(`${this.output}/build`, { pause: "" });
    let isOver = false;
    const running = this.build(...argv).finally(() => (isOver = true));
    await until(() => isOver || fs.existsSync(sign));
    const wasPaused = !isOver;
    // The file system's clock must have moved on since the step began.
    await new Promise((resolve) => setTimeout(resolve, 15));
    act();
    for (const file of [sign, wish]) fs.rmSync(file, { force: true });
    return { ...(await running), wasPaused };
  }

  image(output = this.output) {
    return hashFile(`${output}/images/rootfs.tar`);
  }

  /** The image of a build from nothing, in another folder. */
  async cleanImage(...argv) {
    const output = `${this.top}/clean`;
    fs.rmSync(output, { recursive: true, force: true });
    writeFiles(output, { ".config": fs.readFileSync(`${this.home}/.config`) });
    await this.build(`O=${output}`, "BRT_NO_CACHE=1", ...argv);
    return this.image(output);
  }
}

/** Resolves once something holds. */
export async function until(holds) {
  while (!holds()) await new Promise((resolve) => setTimeout(resolve, 10));
}

/** A recipe's line that installs one file. */
export const installs = (path, text) => `FOO_INSTALL_TARGET_CMDS = echo ${text} > $(TARGET_DIR)${path}\n`;

/** A command that waits for `whilePaused`, and otherwise does nothing. */
export const PAUSE =
  "if [ -e $(BUILD_DIR)/pause ]; then touch $(BUILD_DIR)/paused; while [ -e $(BUILD_DIR)/pause ]; do sleep 0.01; done; fi";

export const LOCAL = "FOO_SITE = $(FOO_PKGDIR)/src\nFOO_SITE_METHOD = local\n";
