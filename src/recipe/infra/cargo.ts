import { defaultCommands, makeEnvironment, vendored } from "./build-system.ts";
import type { Declaration } from "./declaration.ts";
import { generic } from "./generic.ts";

/** `cargo-package`: builds a crate whose source holds its dependencies. */
export function cargo(pkg: Declaration): void {
  const tools = pkg.kind === "host" ? "$(HOST_CONFIGURE_OPTS) $(HOST_PKG_CARGO_ENV)" : "$(PKG_CARGO_ENV)";
  vendored(pkg, "cargo");
  pkg.append("DEPENDENCIES", "host-rustc");
  const run = (words: string): string =>
    `cd $(FOO_SRCDIR) && ${makeEnvironment(pkg)} ${tools} $(FOO_CARGO_ENV) cargo ${words} --offline --locked`;
  const isDebug = pkg.kind === "target" && pkg.expand("$(BR2_ENABLE_DEBUG)") === "y";
  const install = (root: string): string =>
    `${run("install")} --path . --root ${root} --bins --force --no-track ${isDebug ? "--debug" : ""} $(FOO_CARGO_INSTALL_OPTS)`;
  defaultCommands(pkg, {
    BUILD_CMDS: `${run("build")} ${isDebug ? "" : "--release"} $(FOO_CARGO_BUILD_OPTS)`,
    INSTALL_CMDS: install("$(HOST_DIR)"),
    INSTALL_TARGET_CMDS: install("$(TARGET_DIR)/usr"),
  });
  generic(pkg);
}
