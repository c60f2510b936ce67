import { BrtError } from "../base/error.ts";
import { isSwitchedOn } from "../base/http-address.ts";
import { warningsIn } from "../engine/step.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import type { Artifact } from "../store/artifact.ts";

/** Adds what a Kconfig package's configure step said of lines with no effect, so that the cache cannot hide them. */
export function withWarnings({ layout, portable }: BuildContext, pkg: Package, artifact: Artifact): Artifact {
  const said = pkg.infrastructure === "kconfig" ? [...warningsIn(layout.log(pkg.name, "configure"))] : [];
  return said.length > 0 ? { ...artifact, warnings: said.map((text) => portable(text)) } : artifact;
}

/** Gives them again for an artifact from the cache. Under `BRT_STRICT_CONFIG` no artifact with any is used. */
export function repeatWarnings(context: BuildContext, name: string, { warnings }: Artifact, isCached: boolean): void {
  if (!warnings) return;
  if (isSwitchedOn(context.unkeyedEnv.BRT_STRICT_CONFIG)) {
    throw new BrtError(`BRT_STRICT_CONFIG is set, and some settings of ${name} do not take effect`, {
      details: warnings,
    });
  }
  if (isCached) for (const text of warnings) context.warn({ message: `${name}: ${text}` });
}
