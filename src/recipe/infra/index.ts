import type { Infrastructure } from "./declaration.ts";
import { generic } from "./generic.ts";
import { virtual } from "./virtual.ts";

/** Each gives `$(NAME-package)` and `$(host-NAME-package)`. */
export const INFRASTRUCTURES: ReadonlyMap<string, Infrastructure> = new Map([
  ["generic", generic],
  ["virtual", virtual],
]);
