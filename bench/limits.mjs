// Times how brt refuses input that is past each of its limits.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { memoryProbe, note, timed } from "./support.mjs";

const lines = (count, line) => Array.from({ length: count }, (_, index) => `${line(index)}\n`).join("");
const nested = (count, open, close) => `${open.repeat(count)}A${close.repeat(count)}`;
const bomb = (leaf, use) => `A0 = ${leaf}\n${lines(60, (n) => `A${n + 1} = $(A${n})$(A${n})`)}${use}\n`;

/** For each case, the files of an external tree. */
const CASES = {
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

export function limits(top, env) {
  const results = Object.entries(CASES).map(([name, files], index) => {
    const home = `${top}/limit${index}`;
    mkdirSync(`${home}/tree`, { recursive: true });
    const all = { "external.desc": "name: BENCH\n", "Config.in": "", "external.mk": "", ...files };
    for (const [path, text] of Object.entries(all)) writeFileSync(`${home}/tree/${path}`, text);
    const probe = memoryProbe(home);
    const attempt = (words) =>
      timed(`timeout -s KILL 30 brt ${words} 2> errors || test $? = 1`, home, { ...env, ...probe.env });
    let seconds = attempt("BR2_EXTERNAL=tree arm_defconfig");
    if (!files["Config.in"]) seconds = attempt("-n");
    const errors = readFileSync(`${home}/errors`, "utf8");
    if (!/error: \S*tree\/[\w.]+:\d+: /.test(errors))
      throw new Error(`${name} was not refused with its place:\n${errors}`);
    console.error(`${seconds.toFixed(1)} s, ${probe.peak()} MiB: ${name}`);
    return { seconds, peak: probe.peak() };
  });
  const [seconds, peak] = ["seconds", "peak"].map((field) => Math.max(...results.map((result) => result[field])));
  note(
    `The worst of ${results.length} inputs past a limit`,
    `${seconds.toFixed(1)} s, ${peak} MiB`,
    "",
    "",
    "2 s, 500 MB",
  );
}
