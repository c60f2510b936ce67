import { formatPlace } from "../../base/error.ts";
import { defaultCommands } from "./build-system.ts";
import type { Declaration } from "./declaration.ts";
import { generic } from "./generic.ts";

/** The host package that holds each setup type's build backend. */
const BACKENDS: ReadonlyMap<string, string> = new Map([
  ["distutils", "host-python-setuptools"],
  ["flit", "host-python-flit-core"],
  ["flit-bootstrap", "host-python-flit-core"],
  ["hatch", "host-python-hatchling"],
  ["pep517", ""],
  ["poetry", "host-python-poetry-core"],
  ["setuptools", "host-python-setuptools"],
]);

const RUST_TYPES: readonly string[] = ["maturin", "setuptools-rust"];

/** `python-package`: builds a wheel with the source's own backend, and unpacks it. */
export function python(pkg: Declaration): void {
  const host = pkg.kind === "host";
  pkg.inherit("SETUP_TYPE");
  const type = pkg.get("SETUP_TYPE");
  const backend = BACKENDS.get(type);
  if (RUST_TYPES.includes(type)) pkg.setText("DOWNLOAD_POST_PROCESS", "cargo");
  if (backend === undefined) {
    const fault = `${pkg.rawPrefix}_SETUP_TYPE is ${type ? `${type}, which brt cannot build` : "not set"}`;
    pkg.setText("BRT_REFUSAL", `${formatPlace(pkg.place)}: ${fault}. Use one of: ${[...BACKENDS.keys()].join(", ")}.`);
  }
  pkg.append("DEPENDENCIES", `${host ? "" : "python3"} host-python3 ${backend === pkg.name ? "" : (backend ?? "")}`);
  const run = (script: string): string =>
    `cd $(FOO_BUILDDIR) && $(${host ? "HOST_" : ""}PKG_PYTHON_PEP517_ENV) $(FOO_ENV) $(BRT_PYTHON_${script})`;
  const install = (place: string, options: string): string => `${run("INSTALL_WHEEL")} ${place} $(FOO_${options})`;
  defaultCommands(pkg, {
    BUILD_CMDS: `${run("BUILD_WHEEL")} $(FOO_BUILD_OPTS)`,
    INSTALL_CMDS: install("--prefix=$(HOST_DIR) --interpreter=$(HOST_DIR)/bin/python3", "INSTALL_OPTS"),
    INSTALL_STAGING_CMDS: install("--prefix=$(STAGING_DIR)/usr", "INSTALL_STAGING_OPTS"),
    INSTALL_TARGET_CMDS: install("--prefix=$(TARGET_DIR)/usr --list=$(BRT_PYTHON_INSTALLED)", "INSTALL_TARGET_OPTS"),
  });
  // This hook comes last, so that the recipe's own hooks still find the .py files.
  if (!host) pkg.append("POST_INSTALL_TARGET_HOOKS", "BRT_PYTHON_COMPILE");
  generic(pkg);
}
