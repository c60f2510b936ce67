import { formatPlace } from "../../base/error.ts";
import type { Declaration } from "./declaration.ts";
import { generic } from "./generic.ts";

/** Stands in for an infrastructure that brt does not have. The package can be shown, and refuses to be built. */
export function missingInfrastructure(pkg: Declaration, known: Iterable<string>): void {
  const fault = `${pkg.name} uses ${pkg.infrastructure}-package, which brt does not have`;
  const fix = `Turn it off, or write its recipe with one of: ${[...known].join(", ")}.`;
  pkg.setText("BRT_REFUSAL", `${formatPlace(pkg.place)}: ${fault}. ${fix}`);
  generic(pkg);
}
