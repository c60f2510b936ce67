import { BrtError } from "../../base/error.ts";
import type { Declaration } from "./declaration.ts";
import { generic } from "./generic.ts";

/** `virtual-package`: a name for whichever package `BR2_PACKAGE_PROVIDES_FOO` gives. */
export function virtual(pkg: Declaration): void {
  const providerOf = (prefix: string): string => pkg.expand(`$(call qstrip,$(BR2_PACKAGE_PROVIDES_${prefix}))`);
  const ofTarget = providerOf(pkg.rawPrefix);
  const provider = providerOf(pkg.prefix) || (ofTarget && `host-${ofTarget}`);
  if (!provider && pkg.expand(`$(BR2_PACKAGE_HAS_${pkg.prefix})`) === "y") {
    throw new BrtError(`nothing provides the virtual package ${pkg.name}`, {
      place: pkg.place,
      fix: `Enable a package that provides it, and have its Config.in set BR2_PACKAGE_PROVIDES_${pkg.prefix}.`,
    });
  }
  pkg.setText("VERSION", "");
  pkg.setText("SOURCE", "");
  pkg.setText("IS_VIRTUAL", "YES");
  pkg.append("DEPENDENCIES", provider);
  generic(pkg);
}
