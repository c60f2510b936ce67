import { expect, test } from "vitest";
import { rsyncRegExp } from "../../src/make/index.ts";

test.each([
  ["*.o", ["a.o", "src/.a.o", "a.o/"], ["a.old", "a-o"]],
  ["/build", ["build", "build/"], ["src/build", "builder"]],
  ["build/", ["build/", "src/build/"], ["build", "rebuild/"]],
  ["src/*.c", ["src/a.c", "lib/src/a.c"], ["src/deep/a.c"]],
  ["/src/**.c", ["src/a.c", "src/deep/a.c"], ["lib/src/a.c"]],
  ["a?b", ["a-b"], ["a/b", "ab"]],
  ["a[!0-9]b", ["a-b"], ["a1b", "a/b"]],
  ["c++(x)[", ["c++(x)["], ["cx"]],
])("rsync's pattern %s", (pattern, matching, others) => {
  expect([...matching, ...others].filter((path) => rsyncRegExp(pattern).test(path))).toEqual(matching);
});
