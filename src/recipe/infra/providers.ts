import { BrtError } from "../../base/error.ts";
import { words } from "../../base/text.ts";
import { type Declaration, prefixOf } from "./declaration.ts";

/** An enabled package must be the chosen provider of each virtual package that it provides. */
export function checkProvider(pkg: Declaration): void {
  if (!pkg.has("PROVIDES") || pkg.expand("$(BR_BUILDING)") !== "y") return;
  for (const virtual of words(pkg.get("PROVIDES"))) {
    const symbol = `BR2_PACKAGE_PROVIDES_${prefixOf(virtual)}`;
    const chosen = pkg.expand(`$(call qstrip,$(${symbol}))`);
    if (chosen === pkg.name) continue;
    if (chosen) {
      throw new BrtError(`both ${pkg.name} and ${chosen} are on, and only one can provide ${virtual}`, {
        place: pkg.place,
        fix: "Turn one of them off.",
      });
    }
    throw new BrtError(`${pkg.name} provides ${virtual}, but ${symbol} does not name it`, {
      place: pkg.place,
      fix: `In its Config.in, give ${symbol} the line \`default "${pkg.name}" if ${pkg.get("KCONFIG_VAR")}\`.`,
    });
  }
}
