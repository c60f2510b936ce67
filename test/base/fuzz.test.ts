import { readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { BrtError } from "../../src/base/error.ts";
import { HashList } from "../../src/download/index.ts";
import { KconfigError } from "../../src/kconfig/index.ts";
import { glob, MakeError } from "../../src/make/index.ts";
import { parseDeviceTables } from "../../src/rootfs/device-table.ts";
import { parseUsersTables } from "../../src/rootfs/users-table.ts";
import { configOf, engineOutput, treeOf } from "../kconfig/support.ts";
import { inMemory } from "../make/support.ts";
import { scratch } from "../support/scratch.ts";

const ROOT = `${import.meta.dirname}/../..`;
const [RUNS, SEED] = [process.env.BRT_FUZZ_RUNS ?? 500, process.env.BRT_FUZZ_SEED ?? 9].map(Number);

const samples = (pattern) => glob(unrecordedDisk, `${ROOT}/${pattern}`, "/").map((file) => readFileSync(file, "utf8"));
const ANY = [
  "\n",
  "\t",
  " ",
  "\\",
  "\\\n",
  "\r",
  "\0",
  "#",
  '"',
  "'",
  "é",
  "\ud800",
  "-1",
  "0x",
  "1e999",
  "99999999999999999999",
  "__proto__",
  "constructor",
];

/** Real files, each with a few cuts, repeats and insertions of the format's own words. */
function damaged(texts, words) {
  const edit = fc.tuple(
    fc.nat(),
    fc.nat(40),
    fc.constantFrom("", ...words, ...words, ...ANY),
    fc.constantFrom(1, 1, 1, 2, 300),
    fc.boolean(),
  );
  return fc.tuple(fc.constantFrom(...texts), fc.array(edit, { minLength: 1, maxLength: 8 })).map(([text, edits]) =>
    edits.reduce((now, [where, length, word, times, cuts]) => {
      const at = where % (now.length + 1);
      return now.slice(0, at) + (word || now.slice(at, at + length)).repeat(times) + now.slice(cuts ? at + length : at);
    }, text),
  );
}

/** Each input is read, or refused with its place. Both must happen. */
function fuzz(inputs, read) {
  const outcomes = new Set();
  const attempt = (text) => {
    try {
      read(text);
      outcomes.add("read");
    } catch (error) {
      if (![BrtError, MakeError, KconfigError].some((kind) => error instanceof kind) || !error.place) throw error;
      outcomes.add("refused");
    }
  };
  fc.assert(fc.property(inputs, attempt), { numRuns: RUNS, seed: SEED });
  expect(outcomes.size).toBe(2);
}

const KCONFIG = [
  ...[
    "\nconfig A\n",
    "\nchoice\n",
    "\nendchoice\n",
    "\nif A\n",
    "\nendif\n",
    '\nmenu "m"\n',
    "\nendmenu\n",
    '\nsource "Kconfig"\n',
  ],
  ...[
    "\n\tselect A\n",
    "\n\timply A\n",
    "\n\tdepends on A\n",
    "\n\tdefault ",
    "\n\trange A 1\n",
    "\n\tint ",
    "\n\thex ",
    "\n\ttristate\n",
  ],
  ...[
    "\n\thelp\n",
    "\n\toption modules\n",
    "\n\toptional\n",
    " if ",
    "(",
    ")",
    "!",
    "&&",
    "=",
    "<=",
    "$(",
    "$(A,",
    "\nA = $(A)\n",
    "$A",
  ],
];

test.each(["buildroot", "linux"])("Kconfig files, in the %s dialect", (dialect) => {
  const texts = [...samples("package/*/Config.in"), ...samples("target/fs/*/Config.in")];
  fuzz(damaged(texts, KCONFIG), (text) => {
    const tree = treeOf(text, dialect);
    engineOutput(tree, "savedefconfig", engineOutput(tree, "allyesconfig"));
  });
});

test("defconfigs", () => {
  const tree = treeOf(
    samples("target/arch/Config.in*")
      .join("\n")
      .replace(/^source .*/gm, ""),
  );
  const words = ["=", "=y", "=m", '="', "BR2_", "BR2_ARCH=", "# ", " is not set", "\nBR2_mips=y\n"];
  const read = (text) =>
    configOf(tree, text)
      .losses()
      .every(({ place }) => place.line > 0);
  fc.assert(fc.property(damaged(samples("configs/*"), words), read), { numRuns: RUNS, seed: SEED });
});

test("makefiles", () => {
  const functions = "call eval foreach if or word wordlist subst patsubst filter value let intcmp file error".split(
    " ",
  );
  const words = [
    ...functions.map((name) => `$(${name} `),
    ...[
      "$(",
      "${",
      "$$",
      ")",
      ",",
      ":",
      "%",
      "=",
      ":=",
      "+=",
      "?=",
      "!=",
      ";",
      "$(A)",
      "\nA = $(A)$(A)\n",
      "\nA = $(call A)\n",
    ],
    ...[
      "\ndefine A\n",
      "\nendef\n",
      "\nifeq (",
      "\nelse ",
      "\nendif\n",
      "\ninclude main.mk\n",
      "\nexport ",
      "\noverride ",
      "\nundefine A\n",
    ],
  ];
  fuzz(damaged([...samples("package/*/*.mk"), ...samples("support/make/*.mk")], words), (text) => {
    const make = inMemory({ "main.mk": text });
    for (const name of [...make.names()]) make.get(name);
  });
});

test.each([
  ["users", parseUsersTables, "ann -1 ann -2 =secret /home/ann /bin/sh wheel,audio Ann A\n- - grp 7 - - - -\n"],
  [
    "device",
    parseDeviceTables,
    "/dev/tty c 666 0 tty 4 0 0 1 4\n/bin/su f 4755 root 0 - - - - -\n|xattr cap_net_raw+p\n/etc r -1 0 0 - - - - -\n",
  ],
])("%s tables", (_kind, parse, sample) => {
  const words = ["-", " - ", "/", "/..", ":", ",", "|xattr ", "=", "!", "*", "4294967296", " b ", "777777"];
  fuzz(damaged([sample], words), (text) => parse([{ text, place: { file: "table" } }]));
});

test("hash files", () => {
  const file = `${scratch()}/foo.hash`;
  fuzz(damaged(samples("package/*/*.hash"), ["sha256 ", "none ", "md5", "*", "  "]), (text) => {
    writeFileSync(file, text);
    const list = new HashList(unrecordedDisk, [file]);
    list.digest(list.names());
  });
});
