import { formatPlace } from "../../base/error.ts";
import type { Declaration, Infrastructure } from "./declaration.ts";
import { generic } from "./generic.ts";

/** What some infrastructures say about a package's source, which reports need. */
const SOURCES: Readonly<Record<string, Infrastructure>> = {
  golang: (pkg: Declaration): void => vendored(pkg, "go"),
  cargo: (pkg: Declaration): void => vendored(pkg, "cargo"),
};

/** Stands in for an infrastructure that brt does not have. The package can be shown, and refuses to be built. */
export function missingInfrastructure(pkg: Declaration, known: Iterable<string>): void {
  if (Object.hasOwn(SOURCES, pkg.infrastructure)) SOURCES[pkg.infrastructure]?.(pkg);
  const fault = `${pkg.name} uses ${pkg.infrastructure}-package, which brt does not have`;
  const fix = `Turn it off, or write its recipe with one of: ${[...known].join(", ")}.`;
  pkg.setText("BRT_REFUSAL", `${formatPlace(pkg.place)}: ${fault}. ${fix}`);
  generic(pkg);
}

/** The tarball holds the package's dependencies too. */
function vendored(pkg: Declaration, tool: string): void {
  pkg.setText("DOWNLOAD_POST_PROCESS", tool);
  pkg.inherit("LICENSE");
  if (pkg.get("LICENSE")) pkg.append("LICENSE", ", vendored dependencies licenses probably not listed");
}
