// A real checkout as the distribution, against GNU make in the same checkout. Both only evaluate it: nothing is built.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { describe, expect, test } from "vitest";
import { anyDistribution } from "../../src/buildroot/index.ts";
import { CheckoutRecipes } from "../../src/buildroot/recipes.ts";
import { formatConfig, parseConfig, readConfig } from "../../src/kconfig/index.ts";
import { commandLines } from "../../src/make/index.ts";
import { scratch } from "../support/scratch.ts";
import { testSession } from "../support/session.ts";

const checkouts = (process.env.BRT_TEST_CHECKOUTS ?? process.env.BRT_TEST_BUILDROOT ?? "").split(":").filter(Boolean);
if (checkouts.length === 0) console.warn("Skipping the checkout as a distribution: set BRT_TEST_BUILDROOT to one.");
const BOARDS = (process.env.BRT_TEST_BOARDS ?? "raspberrypi4_64 qemu_riscv64_virt").split(" ");
const LAUNCHER = `${process.cwd()}/brt`;

describe.each(checkouts)("%s", (checkout) => {
  const open = () => {
    const top = scratch();
    const env = {
      PATH: "/usr/bin:/bin:/usr/sbin:/sbin",
      HOME: top,
      BR2_DL_DIR: `${top}/dl`,
      BRT_CACHE_DIR: `${top}/cache`,
      ...(process.env.BRT_TEST_EXTERNAL && { BR2_EXTERNAL: process.env.BRT_TEST_EXTERNAL }),
    };
    const run = (program, ...argv) =>
      execFileSync(program, argv, {
        cwd: checkout,
        env,
        encoding: "utf8",
        maxBuffer: 2 ** 28,
        stdio: ["ignore", "pipe", "pipe"],
      });
    const output = `${top}/output`;
    return {
      output,
      env,
      brt: (...argv) => run(process.execPath, LAUNCHER, `O=${output}`, ...argv),
      make: (...argv) =>
        run("sh", "-c", 'umask 022 && exec make "$@"', "sh", "--no-print-directory", `O=${output}`, ...argv),
      project: () => testSession({ root: process.cwd(), cwd: checkout, env, variables: { O: output } }).project(),
    };
  };

  test("each defconfig gives make's .config", () => {
    const { output, brt, make, project } = open();
    const names = fs.readdirSync(`${checkout}/configs`).filter((name) => name.endsWith("_defconfig"));
    const every = Math.ceil(names.length / Number(process.env.BRT_TEST_RUNS ?? names.length));
    brt("defconfig");
    const opened = project();
    const differing = names.filter((name, index) => {
      if (index % every !== 0) return false;
      const file = `${checkout}/configs/${name}`;
      const tree = anyDistribution.openMenu(opened, () => {}, { BR2_DEFCONFIG: file });
      const ours = formatConfig(readConfig(tree, [parseConfig(tree, fs.readFileSync(file, "utf8"), file)]));
      make(name);
      return ours !== fs.readFileSync(`${output}/.config`, "utf8");
    });
    expect(differing).toEqual([]);
  });

  test.each(BOARDS)("%s has make's show-info, and make's commands in each step", (board) => {
    const { output, env, brt, make, project } = open();
    const [, seed] = /^random-(\d+)$/.exec(board) ?? [];
    const goal = board.includes("/")
      ? ["defconfig", `BR2_DEFCONFIG=${board}`]
      : [`${seed ? "qemu_x86_64" : board}_defconfig`];
    brt(...goal);
    if (env.BR2_EXTERNAL) {
      const ours = fs.readFileSync(`${output}/.config`, "utf8");
      make(...goal);
      expect(ours).toBe(fs.readFileSync(`${output}/.config`, "utf8"));
    }
    if (seed) {
      Object.assign(env, { KCONFIG_SEED: seed, KCONFIG_PROBABILITY: "2" });
      make("randpackageconfig");
    }
    const info = JSON.parse(brt("show-info"));
    const recipes = new CheckoutRecipes({ project: project(), jobs: 3, remind() {}, ruleGoal: "" });
    // These are the macros that brt replaces, and the version that it gives to steps.
    const replaced = [
      "step_time",
      "prepare-per-package-directory",
      "per-package-rsync",
      "PPD_FIXUP_PATHS",
      "ppd-fixup-paths",
    ];
    const given = [...replaced.map((name) => `${name}=`), "BR2_PER_PACKAGE_DIRECTORIES=y", "PARALLEL_JOBS=3"];
    expect(info).toEqual(JSON.parse(make("BR2_PER_PACKAGE_DIRECTORIES=y", "show-info")));

    // The shell of a rule prints its command and ends, since `make -n` would run those that name $(MAKE).
    // That of `$(shell)` writes to a pipe, and works as ever.
    const printer = `${output}/print`;
    fs.writeFileSync(
      printer,
      `unset BASH_ENV\n[[ -p /dev/stdout ]] || { printf '%s\\0' "$BASH_EXECUTION_STRING" >> ${output}/printed; exit; }\n`,
    );
    const packages = Object.keys(info).filter((name) => name && !name.startsWith("rootfs-"));
    env.BASH_ENV = printer;
    make("-j1", ...given, `BR2_VERSION_FULL=${recipes.make.get("BR2_VERSION")}`, ...packages);
    const plain = (text) =>
      text
        .replace(/\s+/g, " ")
        .replaceAll(/ -j3\b|MAKEFLAGS=(['"]).*?\1/g, "")
        .trim();
    const theirs = new Set(fs.readFileSync(`${output}/printed`, "utf8").split("\0").map(plain));
    const missing = packages.flatMap((name) => {
      const { steps, rules } = recipes.find(name);
      return steps
        .flatMap(({ actions }) => actions.filter(({ makes }) => !makes || !fs.existsSync(makes)))
        .flatMap(({ template, within }) =>
          commandLines(recipes.make.expand(template, within({ variables: rules.variables }))),
        )
        .map(({ text }) => plain(recipes.makefile.withoutMarks(text)))
        .filter((text) => !theirs.has(text));
    });
    // The first difference is shown beside the command of make's that starts most like it.
    const shared = (a, b) => [...a].findIndex((character, index) => character !== b[index]) >>> 0;
    const shown = missing.slice(0, 5).map((ours) => {
      const [other] = [...theirs].sort((a, b) => shared(ours, b) - shared(ours, a));
      const from = Math.max(0, Math.min(shared(ours, other), ours.length) - 60);
      return { ours: ours.slice(from, from + 200), make: other.slice(from, from + 200) };
    });
    expect([shown, theirs.size > 5 * packages.length]).toEqual([[], true]);
  });
});
