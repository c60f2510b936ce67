import { autotools } from "./autotools.ts";
import { cmake } from "./cmake.ts";
import type { Infrastructure } from "./declaration.ts";
import { generic } from "./generic.ts";
import { kconfig } from "./kconfig.ts";
import { luarocks } from "./luarocks.ts";
import { meson } from "./meson.ts";
import { perl } from "./perl.ts";
import { python } from "./python.ts";
import { virtual } from "./virtual.ts";

/** Each gives `$(NAME-package)` and `$(host-NAME-package)`. */
export const INFRASTRUCTURES: ReadonlyMap<string, Infrastructure> = new Map([
  ["autotools", autotools],
  ["cmake", cmake],
  ["generic", generic],
  ["kconfig", kconfig],
  ["luarocks", luarocks],
  ["meson", meson],
  ["perl", perl],
  ["python", python],
  ["virtual", virtual],
]);
