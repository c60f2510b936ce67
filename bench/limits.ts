// Times how brt refuses input that is past each of its limits.
import { printAmounts, printTimes } from "./table.ts";
import { combine, inTurns, isComparison, onEach, type Sides, type Time, type Workspace } from "./workspace.ts";

type Files = Readonly<Record<string, string>>;

const lines = (count: number, line: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => `${line(index)}\n`).join("");
const nested = (count: number, open: string, close: string): string => `${open.repeat(count)}A${close.repeat(count)}`;
const bomb = (leaf: string, use: string): string =>
  `A0 = ${leaf}\n${lines(60, (n) => `A${n + 1} = $(A${n})$(A${n})`)}${use}\n`;

/** For each case, the files of an external tree. */
const CASES: Readonly<Record<string, Files>> = {
  "nested blocks": { "Config.in": "if A\n".repeat(100_000) },
  "nested parentheses": { "Config.in": `if ${nested(100_000, "(", ")")}\nendif\n` },
  "a file that sources itself": { "Config.in": 'source "$BR2_EXTERNAL_BENCH_PATH/Config.in"\n' },
  "files that each source the next twice": Object.fromEntries(
    Array.from({ length: 41 }, (_, n) => [
      n === 0 ? "Config.in" : `K${n}`,
      n < 40 ? `source "$BR2_EXTERNAL_BENCH_PATH/K${n + 1}"\n`.repeat(2) : "",
    ]),
  ),
  "a chain of symbols": { "Config.in": lines(20_000, (n) => `config S${n}\n\tdef_bool S${n + 1}`) },
  "a Kconfig file with no end": { "Config.in": 'source "/dev/zero"\n' },
  "a makefile with no end": { "external.mk": "include /dev/zero\n" },
  "a makefile that includes itself": { "external.mk": "include $(BR2_EXTERNAL_BENCH_PATH)/external.mk\n" },
  "makefiles that each include the next twice": Object.fromEntries(
    Array.from({ length: 41 }, (_, n) => [
      n === 0 ? "external.mk" : `${n}.mk`,
      n < 40 ? `include $(BR2_EXTERNAL_BENCH_PATH)/${n + 1}.mk\n`.repeat(2) : "",
    ]),
  ),
  "nested references": { "external.mk": `B := ${nested(100_000, "$(", ")")}\n` },
  "a function that calls itself": { "external.mk": "A = $(call A)\nB := $(A)\n" },
  "an eval that evaluates itself": { "external.mk": "A = $(eval $$(A))\n$(A)\n" },
  "an expansion that doubles": { "external.mk": bomb("word ", "B := $(A60)") },
  "an empty expansion that doubles": { "external.mk": bomb("", "B := $(A60)") },
  "evals that double": { "external.mk": bomb("$(eval C += x)", "$(A60)") },
  "a variable that is doubled on each line": { "external.mk": `A := x y\n${"A := $(A) $(A)\n".repeat(60)}` },
  "a subst that squares": { "external.mk": `A := xxxxxxxx\n${"A := $(subst x,$(A),$(A))\n".repeat(9)}` },
  "a shell with no end": { "external.mk": "A := $(shell yes)\n" },
  "a range of devices": {
    "external.mk": "BR2_ROOTFS_DEVICE_TABLE = $(BR2_EXTERNAL_BENCH_PATH)/table\n",
    table: "/dev/a c 600 0 0 1 0 0 0 9999999\n",
  },
};

/** Times the run that meets the input: the defconfig for a Kconfig file, and a dry run for anything else. */
function refusal(side: Workspace, name: string, files: Files): Time {
  const all = { "external.desc": "name: BENCH\n", "Config.in": "", "external.mk": "", ...files };
  for (const [path, text] of Object.entries(all)) side.write(`tree/${path}`, text);
  const attempt = (words: string): Time =>
    side.run(`timeout -s KILL 30 brt ${words} 2> errors || test $? = 1`, side.memoryProbe());
  const configuring = attempt("BR2_EXTERNAL=tree arm_defconfig");
  const time = files["Config.in"] ? configuring : attempt("-n");
  const errors = side.read("errors");
  if (!/error: \S*tree\/[\w.]+:\d+: /.test(errors)) {
    throw new Error(`${side.checkout} did not refuse ${name} with its place:\n${errors}`);
  }
  return time;
}

export function limits(tops: Sides<Workspace>): void {
  const results = Object.entries(CASES).map(([name, files], index) => {
    const within = (top: Workspace, round: number): Workspace => top.within(`limit${index}-${round}`);
    const rounds = isComparison(tops) ? 3 : 1;
    const { times } = inTurns(tops, rounds, (top, round) => refusal(within(top, round), name, files));
    const peaks = onEach(tops, (top) => within(top, 0).peakMemory());
    console.error(`${times.map(({ wall }) => wall.toFixed(1)).join(" / ")} s, ${peaks.join(" / ")} MiB: ${name}`);
    return { times, peaks };
  });
  const worst = (values: number[]): number => Math.max(...values);
  const times = onEach(tops, (_, side) =>
    combine(
      results.flatMap(({ times }) => times[side] ?? []),
      worst,
    ),
  );
  const peaks = onEach(tops, (_, side) => worst(results.flatMap(({ peaks }) => peaks[side] ?? [])));
  printTimes(`Refusing the worst of ${results.length} inputs past a limit`, { times }, "", "2 s");
  printAmounts("The most memory that one of them takes", peaks, "MiB", "500 MB");
}
