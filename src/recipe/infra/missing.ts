import { formatPlace } from "../../base/error.ts";
import type { Declaration, Infrastructure } from "./declaration.ts";
import { generic } from "./generic.ts";

/** What some infrastructures say about a package's source, which reports need. */
const SOURCES: Readonly<Record<string, Infrastructure>> = {
  golang: (pkg: Declaration): void => vendored(pkg, "go"),
  cargo: (pkg: Declaration): void => vendored(pkg, "cargo"),
  python(pkg: Declaration): void {
    pkg.inherit("SETUP_TYPE");
    if (["maturin", "setuptools-rust"].includes(pkg.get("SETUP_TYPE"))) pkg.setText("DOWNLOAD_POST_PROCESS", "cargo");
  },
  luarocks(pkg: Declaration): void {
    pkg.inherit("NAME_UPSTREAM", "SUBDIR", "SOURCE", "SITE");
    pkg.defaults({
      NAME_UPSTREAM: pkg.rawName,
      SUBDIR: `$(FOO_NAME_UPSTREAM)-${pkg.expand(`$(${pkg.rawPrefix}_VERSION)`).replace(/-\d$/, "")}`,
      SOURCE: "$(call LOWERCASE,$(FOO_NAME_UPSTREAM))-$(FOO_VERSION).src.rock",
      SITE: "$(call qstrip,$(BR2_LUAROCKS_MIRROR))",
    });
  },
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
