import * as fs from "node:fs";
import fc from "fast-check";
import { expect } from "vitest";
import { LOCAL, Rig } from "../engine/rig.ts";

const UNITS = [0, 1, 2];
const HEADERS = ["a.h", "b.h", "made.h"];

/** It knows only that 0.o needs a.h, and that all need made.h to be there. */
const makefile = (flag) => `CFLAGS += -DIN_FILE=${flag}
app: main.o lib.a
\tcc -o $@ $^
lib.a: ${UNITS.map((unit) => `${unit}.o`).join(" ")}
\tar rcs $@ $?
0.o: a.h
${UNITS.map((unit) => `${unit}.o`).join(" ")}: | made.h
made.h: number
\tsed 's/^/#define FROM_made /' $< > $@
`;
const recipe = (flag) =>
  `${LOCAL}FOO_BUILD_CMDS = CFLAGS=-DIN_RECIPE=${flag} $(MAKE) -C $(@D)\nFOO_INSTALL_TARGET_CMDS = cp $(@D)/app $(TARGET_DIR)/usr/bin\n`;
const unit = (index, header, value) =>
  `#include "${header}"\nint f${index}(void) { return FROM_${header.slice(0, -2)} * 1000 + IN_FILE * 100 + IN_RECIPE * 10 + ${value}; }\n`;

const EDIT = fc.record({
  kind: fc.constantFrom("unit", "unit", "unit", "unit", "header", "header", "number", "makefile", "recipe", "broken"),
  index: fc.constantFrom(...UNITS),
  header: fc.constantFrom(...HEADERS),
  isOlder: fc.boolean(),
});

/** Edits sources, headers and flags. Gives how many of the builds kept their tree. */
export async function runEditModel(seed, count) {
  const rig = new Rig().pkg("a", recipe(0), {
    "src/Makefile": makefile(0),
    "src/main.c": `${UNITS.map((index) => `int f${index}(void);`).join("")}\nint main(void) { return f0() + f1() + f2(); }\n`,
    ...Object.fromEntries(UNITS.map((index) => [`src/${index}.c`, unit(index, HEADERS[index], 0)])),
    ...{ "src/a.h": "#define FROM_a 0\n", "src/b.h": "#define FROM_b 0\n", "src/number": "0\n" },
  });
  await rig.build();
  let incremental = 0;
  for (const [step, edit] of fc.sample(EDIT, { seed, numRuns: count }).entries()) {
    const { kind, index, header, isOlder } = edit;
    const value = step + 1;
    const save = (path, text) => {
      rig.write({ [`ext/package/a/src/${path}`]: text });
      if (isOlder) fs.utimesSync(`${rig.home}/ext/package/a/src/${path}`, 1000, 1000);
    };
    if (kind === "broken") {
      save(`${index}.c`, "wrong(");
      save("b.h", `#define FROM_b ${value}\n`);
      expect((await rig.run()).status).toBe(1);
    }
    if (kind === "unit" || kind === "broken") save(`${index}.c`, unit(index, header, value));
    else if (kind === "header") save(`${"ab"[index % 2]}.h`, `#define FROM_${"ab"[index % 2]} ${value}\n`);
    else if (kind === "number") save("number", `${value}\n`);
    else if (kind === "makefile") save("Makefile", makefile(value));
    else rig.pkg("a", recipe(value));
    const { steps } = await rig.build();
    if (!steps.includes("a extract")) incremental++;
    expect(rig.image(), `seed ${seed}, edit ${step}: ${JSON.stringify(edit)}`).toBe(await rig.cleanImage());
  }
  return { incremental };
}
