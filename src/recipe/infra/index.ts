import { autotools } from "./autotools.ts";
import { cargo } from "./cargo.ts";
import { cmake } from "./cmake.ts";
import type { Infrastructure } from "./declaration.ts";
import { generic } from "./generic.ts";
import { golang } from "./golang.ts";
import { kconfig } from "./kconfig.ts";
import { luarocks } from "./luarocks.ts";
import { meson } from "./meson.ts";
import { perl } from "./perl.ts";
import { python } from "./python.ts";
import { virtual } from "./virtual.ts";
import { waf } from "./waf.ts";

/** Each gives `$(NAME-package)` and `$(host-NAME-package)`. */
export const INFRASTRUCTURES: ReadonlyMap<string, Infrastructure> = new Map([
  ["autotools", autotools],
  ["cargo", cargo],
  ["cmake", cmake],
  ["generic", generic],
  ["golang", golang],
  ["kconfig", kconfig],
  ["luarocks", luarocks],
  ["meson", meson],
  ["perl", perl],
  ["python", python],
  ["virtual", virtual],
  ["waf", waf],
]);
