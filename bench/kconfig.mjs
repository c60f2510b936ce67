// Times brt on Buildroot's Kconfig tree: whole commands beside Buildroot's own, and keys in the menu.
// Usage: BRT_TEST_BUILDROOT=CHECKOUT node bench/kconfig.mjs
// The checkout is not changed. Buildroot's side needs make and gcc, and the menu needs util-linux's `script`.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { median } from "./support.mjs";

const cwd = process.env.BRT_TEST_BUILDROOT;
if (!cwd) {
  console.log("Skipped: set BRT_TEST_BUILDROOT to a Buildroot checkout.");
  process.exit(0);
}
const output = mkdtempSync(`${tmpdir()}/brt-bench-`);
process.on("exit", () => rmSync(output, { recursive: true, force: true }));
const BRT = fileURLToPath(new URL("../brt", import.meta.url));
const env = {
  PATH: process.env.PATH,
  BASE_DIR: output,
  HOSTARCH: "x86_64",
  HOST_GCC_VERSION: "12",
  KCONFIG_CONFIG: `${output}/brt.config`,
};

function seconds(program, args, variables) {
  const start = performance.now();
  execFileSync(program, args, { cwd, env: variables, stdio: "ignore" });
  return (performance.now() - start) / 1000;
}
const ours = (mode) => seconds(BRT, ["kconfig", "--dialect=buildroot", mode, "Config.in"], env);
const theirs = (...goal) => seconds("make", [`O=${output}`, ...goal], { PATH: env.PATH });

/** Prints the medians of runs that take turns. */
function compare(goal, runs, pair) {
  const times = Array.from({ length: runs }, (_, index) => pair(index));
  const [a, b] = [0, 1].map((side) => median(times.map((time) => time[side])));
  console.log(`${goal}: brt ${a.toFixed(2)} s, Buildroot ${b.toFixed(2)} s, ratio ${(a / b).toFixed(2)}`);
}

const times = (count, ...keys) => Array(count).fill(keys).flat();
const [DOWN, ENTER, BACK] = ["\x1b[B", "\r", "\x7f"];
/** Each of these keys changes the screen. */
const SCRIPT = [
  ["move", times(5, DOWN)],
  ["open and go back", times(5, ENTER, BACK)],
  ["search", ["/", ..."libcurl", ENTER]],
  ["toggle", times(10, " ")],
  ["undo and redo", times(5, "U", "R")],
  ["help", times(5, "?", ENTER)],
  ["hidden entries", times(6, "Z")],
  ["search", ["/", ..."python-requests", ENTER]],
  ["free", times(3, "F", "n")],
];

/** Runs the menu in a terminal of 80x24, and times each key from its byte to the first byte of the drawing. */
async function timeKeys() {
  const command = 'stty cols 80 rows 24; exec "$BRT" kconfig --dialect=buildroot --menuconfig Config.in';
  const options = { cwd, env: { ...env, BRT, TERM: "xterm" }, stdio: ["pipe", "pipe", "inherit"] };
  const menu = spawn("script", ["-qfec", command, "/dev/null"], options);
  const drawn = () => once(menu.stdout, "data", { signal: AbortSignal.timeout(30_000) });
  const taken = new Map();
  try {
    for (let screen = ""; !screen.includes("<Select>"); ) screen += (await drawn())[0];
    for (const [kind, keys] of SCRIPT) {
      for (const key of keys) {
        await sleep(100);
        const start = performance.now();
        menu.stdin.write(key);
        await drawn();
        taken.set(kind, [...(taken.get(kind) ?? []), performance.now() - start]);
      }
    }
  } finally {
    menu.stdin.end("\x03");
  }
  await once(menu, "close");
  for (const [kind, list] of [...taken, ["any", [...taken.values()].flat()]]) {
    console.log(`key, ${kind}: median ${median(list).toFixed(1)} ms, slowest ${Math.max(...list).toFixed(1)} ms`);
  }
}

// Two boards take turns, so that each run has a new .config to write.
const BOARDS = ["qemu_arm_vexpress_defconfig", "qemu_x86_64_defconfig"];
const load = (index) => {
  const board = BOARDS[index % 2];
  const time = theirs(board);
  return [ours(`--defconfig=configs/${board}`), time];
};
// This first run compiles Buildroot's conf.
load(1);
compare("defconfig", 9, load);
const saved = [`${output}/brt.defconfig`, `${output}/buildroot.defconfig`];
compare("savedefconfig", 3, () => [
  ours(`--savedefconfig=${saved[0]}`),
  theirs("savedefconfig", `BR2_DEFCONFIG=${saved[1]}`),
]);
if (readFileSync(saved[0], "utf8") !== readFileSync(saved[1], "utf8")) throw new Error("the saved defconfigs differ");
await timeKeys();
