// Times brt on Buildroot's Kconfig tree: whole commands beside Buildroot's own, and keys in the menu.
// The checkout is not changed. Buildroot's side needs make and gcc, and the menu needs util-linux's `script`.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { printAmounts, printTimes } from "./table.ts";
import { inTurns, isComparison, median, onEach, type Sides, type Time, type Workspace } from "./workspace.ts";

const BRT: string = `cd "$BRT_TEST_BUILDROOT"; export BASE_DIR="$HERE" KCONFIG_CONFIG="$HERE/brt.config"
  HOSTARCH=x86_64 HOST_GCC_VERSION=12 brt kconfig --dialect=buildroot`;
const MAKE: string = 'env -i PATH="$PATH" make -C "$BRT_TEST_BUILDROOT" O="$HERE/buildroot"';
/** Buildroot's makefile writes a file of each kind for external trees, and its Config.in sources them. */
const GENERATED: readonly string[] = ["paths", "menus", "toolchains", "jpeg", "openssl", "skeleton", "init", "linux"];

const repeat = (count: number, ...keys: string[]): string[] => Array.from({ length: count }, () => keys).flat();
const [DOWN, ENTER, BACK] = ["\x1b[B", "\r", "\x7f"] as const;
/** These keys move, open and go back, search, toggle, undo, show help and hidden entries, and free an option. */
const KEYS: readonly string[] = [
  ...repeat(5, DOWN),
  ...repeat(5, ENTER, BACK),
  ...["/", ..."libcurl", ENTER],
  ...repeat(10, " "),
  ...repeat(5, "U", "R"),
  ...repeat(5, "?", ENTER),
  ...repeat(6, "Z"),
  ...["/", ..."python-requests", ENTER],
  ...repeat(3, "F", "n"),
];

/** Runs the menu in a terminal of 80x24, and gives the milliseconds from each key's byte to the first of the drawing. */
async function timeKeys(side: Workspace): Promise<number[]> {
  const command = `stty cols 80 rows 24; ${BRT} --menuconfig Config.in`;
  const env = { ...side.environment, SHELL: "/bin/sh", TERM: "xterm" };
  const menu = spawn("script", ["-qfec", command, "/dev/null"], { env, stdio: ["pipe", "pipe", "inherit"] });
  const drawn = (): Promise<unknown[]> => once(menu.stdout, "data", { signal: AbortSignal.timeout(30_000) });
  const taken: number[] = [];
  try {
    for (let screen = ""; !screen.includes("<Select>"); ) screen += (await drawn())[0];
    for (const key of KEYS) {
      await sleep(100);
      const start = performance.now();
      menu.stdin.write(key);
      await drawn();
      taken.push(performance.now() - start);
    }
  } finally {
    menu.stdin.end("\x03");
  }
  await once(menu, "close");
  return taken;
}

async function menuKeys(sides: Sides<Workspace>): Promise<void> {
  const samples = onEach(sides, (side) => ({ side, rounds: [] as number[][] }));
  for (let round = 0; round < 3; round++) {
    for (const { side, rounds } of samples) rounds.push(await timeKeys(side));
  }
  const medians = onEach(samples, ({ rounds }) => median(rounds.flat()));
  const slowest = onEach(samples, ({ rounds }) => median(rounds.map((taken) => Math.max(...taken))));
  printAmounts("A key in the menu, as a median", medians, "ms");
  printAmounts("The slowest key in the menu", slowest, "ms");
}

export async function kconfig(tops: Sides<Workspace>): Promise<void> {
  if (!process.env.BRT_TEST_BUILDROOT) {
    console.error("Skipping the rows of Kconfig: set BRT_TEST_BUILDROOT to a Buildroot checkout.");
    return;
  }
  const sides = onEach(tops, (top) => top.within("kconfig", { HERE: `${top.folder}/kconfig` }));
  for (const side of sides) for (const kind of GENERATED) side.write(`.br2-external.in.${kind}`, "");
  // Two boards take turns, so that each run has a new .config to write.
  const board = (round: number): string => (round % 2 ? "qemu_x86_64_defconfig" : "qemu_arm_vexpress_defconfig");
  const ours = (side: Workspace, round: number): Time =>
    side.run(`${BRT} --defconfig=configs/${board(round)} Config.in`);
  const theirs = (side: Workspace, round: number): Time => side.run(`${MAKE} ${board(round)}`);
  // This round is not counted, because it compiles Buildroot's conf.
  inTurns(
    sides,
    1,
    (side) => ours(side, 1),
    (side) => theirs(side, 1),
  );
  printTimes("A defconfig of Buildroot's", inTurns(sides, 9, ours, theirs), "Buildroot");

  const saving = inTurns(
    sides,
    isComparison(sides) ? 9 : 3,
    (side) => side.run(`${BRT} --savedefconfig="$HERE/brt.defconfig" Config.in`),
    (side) => side.run(`${MAKE} savedefconfig BR2_DEFCONFIG="$HERE/buildroot.defconfig"`),
  );
  const expected = sides[1]?.read("brt.defconfig") ?? sides[0].read("buildroot.defconfig");
  if (sides[0].read("brt.defconfig") !== expected) throw new Error("the saved defconfigs differ");
  printTimes("`savedefconfig`", saving, "Buildroot");
  await menuKeys(sides);
}
