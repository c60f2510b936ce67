import { expect, it } from "vitest";
import { isDeferred, showDeferred } from "../../src/make/index.ts";
import { inMemory } from "./support.ts";

const scope = { defer: (_fn, argument) => argument.includes("/build") };
const MAIN = `W = $(wildcard /build/*.c)
A = a
OPT_x = 1
OPT_y = $(A)
copy = cp $(1) $(A)
reverse = $(if $(1),$(call reverse,$(wordlist 2,9,$(1))) $(firstword $(1)))
free = $(if $(wildcard /build/$(1)),$(call free,$(1)x),$(1))
`;
const W = "$(wildcard /build/*.c)";

it.each([
  ["$(shell ls  /build\t-l)", "$(shell ls  /build\t-l)"],
  ["$(realpath /build/$(A))", "$(realpath /build/a)"],
  ["$(file >/build/x,$(A) b)", "$(file >/build/x,a b)"],
  ["$(notdir $(W) $(A))", `$(notdir ${W} a)`],
  ["$(W:.c=.o)", `$(patsubst .c,.o,${W})`],
  ["$(A:a=$(W))", `$(patsubst a,${W},a)`],
  ["$(if $(W),$(A),b)", `$(if ${W},a,b)`],
  ["$(if $(A),$(W),b)", W],
  ["$(or ,$(W),$(A),b)", `$(or ${W},a,b)`],
  ["$(and $(A),$(W),,b)", `$(and ${W},,b)`],
  ["$(foreach f,$(W),cp $f $(A);)", `$(foreach f,${W},cp ${W} a;)`],
  ["$(foreach f,x $(W),$(if $f,$(OPT_x)))", `$(foreach f,x ${W},1 $(if ${W},1))`],
  ["$(call copy,$(W))", `$(call copy,${W},cp ${W} a)`],
  ["$(call free,a)", "$(if $(wildcard /build/a),$(call free,ax),a)"],
  ["$(OPT_$(W))", `$(value OPT_${W},OPT_x=1,OPT_y=a)`],
  ["$(if $(W),$(error a)$(info b),$(warning c))", `$(if ${W},$(error a)$(info b),$(warning c))`],
  ["$(if $(W),$(eval A = b)$(file >x,y))", `$(if ${W},$(eval A = b)$(file >x,y))`],
  ["$(eval A = $(W))", `$(eval A = ${W})`],
])("keeps all of %s in one opaque word, with no effect", (text, shown) => {
  const make = inMemory({ "main.mk": MAIN });
  const result = make.expand(text, scope);
  expect(showDeferred(result)).toBe(shown);
  expect(isDeferred(result)).toBe(true);
  expect(result).not.toMatch(/\s/);
  expect([make.output, make.get("A")]).toEqual([[], "a"]);
});

it("ends a recursion over an opaque list", () => {
  const result = inMemory({ "main.mk": MAIN }).expand("$(call reverse,$(W))", scope);
  expect(showDeferred(result)).toContain(`$(firstword ${W})`);
});

it("leaves paths as they are, and tells a comma in an argument from one between arguments", () => {
  const make = inMemory({ "main.mk": `${MAIN}c = ,` });
  expect(make.expand("$(sort $(W))", scope)).toContain("/build/*.c");
  expect(make.expand("$(if $(W),a$cb)", scope)).not.toBe(make.expand("$(if $(W),a,b)", scope));
});

it("evaluates what is not deferred", () => {
  const result = inMemory({ "/src/a": "" }).expand("$(wildcard /src/a)", scope);
  expect([result, isDeferred(result)]).toEqual(["/src/a", false]);
});
