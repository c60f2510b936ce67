// Times whole commands on Buildroot's Kconfig tree: brt's, and Buildroot's own beside them.
// Usage: BRT_TEST_BUILDROOT=CHECKOUT node bench/kconfig.mjs OUTPUT
// OUTPUT is a spare output folder that Buildroot has configured once. Its .config is overwritten.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

const cwd = process.env.BRT_TEST_BUILDROOT;
if (!cwd || !process.argv[2]) {
  console.log("Skipped: set BRT_TEST_BUILDROOT to a Buildroot checkout, and name an output folder of its.");
  process.exit(0);
}
const output = resolve(process.argv[2]);
const brt = [fileURLToPath(new URL("../brt", import.meta.url)), "kconfig", "--dialect=buildroot"];
const make = ["make", `O=${output}`];
const env = {
  PATH: process.env.PATH,
  BASE_DIR: output,
  HOSTARCH: "x86_64",
  HOST_GCC_VERSION: "12",
  KCONFIG_CONFIG: `${output}/brt.config`,
};

/** The median of several runs, after one that warms the caches. */
function seconds([program, ...args], runs) {
  const times = Array.from({ length: runs + 1 }, () => {
    const start = performance.now();
    execFileSync(program, args, { cwd, env, stdio: "ignore" });
    return (performance.now() - start) / 1000;
  });
  return times.slice(1).sort((a, b) => a - b)[Math.floor(runs / 2)];
}

function compare(goal, ours, theirs, theirRuns) {
  const [a, b] = [seconds([...brt, ours, "Config.in"], 7), seconds([...make, ...theirs], theirRuns)];
  console.log(`${goal}: brt ${a.toFixed(2)} s, Buildroot ${b.toFixed(2)} s, ratio ${(a / b).toFixed(2)}`);
}

const BOARD = "qemu_arm_vexpress_defconfig";
compare("defconfig", `--defconfig=configs/${BOARD}`, [BOARD], 7);
const [ours, theirs] = [`${output}/brt.defconfig`, `${output}/buildroot.defconfig`];
compare("savedefconfig", `--savedefconfig=${ours}`, ["savedefconfig", `BR2_DEFCONFIG=${theirs}`], 1);
if (readFileSync(ours, "utf8") !== readFileSync(theirs, "utf8")) throw new Error("the saved defconfigs differ");
