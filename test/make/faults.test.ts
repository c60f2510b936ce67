import fc from "fast-check";
import { expect, it } from "vitest";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { glob, MakeError } from "../../src/make/index.ts";
import { scratch } from "../support/scratch.ts";
import { faultOf, inMemory } from "./support.ts";

it.each(
  [
    ["a:\n    echo", 2, "tab, not with spaces"],
    ["A = a \\ \n\tb", 2, "nothing after it"],
    ["A = a\n\tcp a b", 2, "between 'define NAME' and 'endef'"],
    ["\nifeq(a,b)\nendif", 2, "space after 'ifeq'"],
    ["ifeq (a,a)\nelif (a,b)\nendif", 2, "else ifeq"],
    ["ifeq ($(A) y)\nendif", 1, "ifeq ($(NAME),value)"],
    ["\nifdef A\nB = 1\n", 2, "endif"],
    ["\ndefine A\n\tb\n\tendef", 2, "tab before 'endef'"],
    ["define A\n\tb \\\nendef", 1, "Remove the '\\'"],
    ["FOO VERSION = 1", 1, "cannot hold a space"],
    ["ifdef\u00a0A", 1, "no-break space"],
    ["A = a \\\n b\nB = $(A\nC := $(B)", 3, "missing ')'"],
    ["A = $(A) b\nC := $(A)", 1, "A += "],
    ["\ninclude none.mk", 2, "-include"],
    ["include main.mk", 1, "includes itself"],
    ["f = $(call f)\n$(f)", 2, "without end"],
    ["f = $(eval $(value f))\n$(f)", 2, "without end"],
    ["f = $(call f,$1$1)\n$(call f,a)", 2, "without end"],
    [`A := ${"$(".repeat(5000)}${")".repeat(5000)}`, 1, "Move the inner ones"],
    ["f = $(if $(word 60,$1),,$(call f,$1 a)$(call f,$1 a))\n$(f)", 2, "without end"],
  ].map(([text, line, fix]) => ({ name: text.slice(0, 50), text, line, fix })),
)("gives the line and the fix for $name", ({ text, line, fix }) => {
  const fault = faultOf(() => inMemory({ "main.mk": text }));
  expect(fault.place).toEqual({ file: "main.mk", line });
  expect(fault.fix).toContain(fix);
});

it("names the variables behind an error, and works on afterwards", () => {
  const make = inMemory({ "main.mk": "A = $(foreach v,1,$(B))\nB = $(error no $(v))" });
  expect(faultOf(() => make.get("A"))).toMatchObject({
    message: "no 1",
    place: { file: "main.mk", line: 2 },
    details: ["while expanding B (main.mk:2)", "while expanding A (main.mk:1)"],
  });
  make.set("B", "b");
  expect(make.expand("$(A)$(v)")).toBe("b");
});

it("allows a deep recursion that ends", () => {
  const make = inMemory({ "main.mk": "count = $(if $1,x$(call count,$(wordlist 2,999,$1)))" });
  expect(make.expand(`$(call count,${"a ".repeat(250)})`)).toHaveLength(250);
});

it("throws nothing but MakeError for random text", () => {
  const tokens = [
    ..."$(){},:=+?!#%;|\\\n\t\r ab1",
    ...["$(", "$(", ")", ")", "\n", "\n", "\\\n", "$a", "$(b)", "\ufdd0", "\0", "__proto__", "main.mk"],
    ...["define", "endef", "ifeq", "ifdef", "else", "endif", "include", "export", "override", "undefine"].map(
      (w) => `\n${w} `,
    ),
    ...["eval", "call", "foreach", "if", "or", "word", "patsubst", "file", "wildcard", "value"].map((fn) => `$(${fn} `),
  ];
  const text = fc.array(fc.constantFrom(...tokens), { maxLength: 40, size: "max" }).map((parts) => parts.join(""));
  const property = fc.property(text, text, (makefile, expression) => {
    const actions = [
      () => inMemory({ "main.mk": makefile }),
      () => inMemory().expand(expression, { defer: () => true }),
    ];
    for (const action of actions) {
      try {
        action();
      } catch (error) {
        expect(error).toBeInstanceOf(MakeError);
      }
    }
  });
  fc.assert(property, { seed: 3, numRuns: 10 * Number(process.env.BRT_TEST_RUNS ?? 300) });
});

it("matches any pattern without an exception or a long search", () => {
  const name = "a".repeat(200);
  const folder = scratch({ [name]: "" });
  expect(glob(unrecordedDisk, `${"*a".repeat(40)}*b`, folder)).toEqual([]);
  expect(glob(unrecordedDisk, `${"*a".repeat(40)}*`, folder)).toEqual([name]);
  const pattern = fc.string({ unit: fc.constantFrom(..."a*?[]!^-\\:(é😀", "[:alpha:]") });
  const property = fc.property(pattern, (text) => glob(unrecordedDisk, text, folder).every((path) => path === name));
  fc.assert(property, { seed: 4, numRuns: 1000 });
});
