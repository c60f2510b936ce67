import { defaultCommands, makeEnvironment } from "./build-system.ts";
import type { Declaration } from "./declaration.ts";
import { generic } from "./generic.ts";

/** `waf-package`: the source's own `waf` script, or that of a catalogue's `host-waf`. */
export function waf(pkg: Declaration): void {
  const host = pkg.kind === "host";
  pkg.inherit("NEEDS_EXTERNAL_WAF");
  const isExternal = pkg.get("NEEDS_EXTERNAL_WAF") === "YES";
  pkg.append("DEPENDENCIES", `host-python3 host-pkgconf ${isExternal ? "host-waf" : ""}`);
  pkg.defaults({ WAF: isExternal ? "$(HOST_DIR)/bin/waf" : "./waf" });
  const run = (words: string, env: string = makeEnvironment(pkg)): string =>
    `cd $(FOO_SRCDIR) && ${env} $(HOST_DIR)/bin/python3 $(FOO_WAF) ${words} $(FOO_WAF_OPTS)`;
  const prefix = host ? "$(HOST_DIR)" : "/usr";
  const tools = `$(${host ? "HOST" : "TARGET"}_CONFIGURE_OPTS) $(FOO_CONF_ENV)`;
  defaultCommands(pkg, {
    CONFIGURE_CMDS: run(`configure --prefix=${prefix} --libdir=${prefix}/lib $(FOO_CONF_OPTS)`, tools),
    BUILD_CMDS: run("build -j $(PARALLEL_JOBS) $(FOO_BUILD_OPTS)"),
    INSTALL_CMDS: run("install $(FOO_INSTALL_OPTS)"),
    INSTALL_STAGING_CMDS: run("install --destdir=$(STAGING_DIR) $(FOO_INSTALL_STAGING_OPTS)"),
    INSTALL_TARGET_CMDS: run("install --destdir=$(TARGET_DIR) $(FOO_INSTALL_TARGET_OPTS)"),
  });
  generic(pkg);
}
