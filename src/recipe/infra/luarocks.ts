import { defaultCommands } from "./build-system.ts";
import type { Declaration } from "./declaration.ts";
import { generic } from "./generic.ts";

/** `luarocks-package`: a source rock of the `builtin` type. LuaRocks builds and installs in one command. */
export function luarocks(pkg: Declaration): void {
  const host = pkg.kind === "host";
  const version = `$(${pkg.rawPrefix}_VERSION)`;
  pkg.inherit("NAME_UPSTREAM", "SUBDIR", "ROCKSPEC", "SOURCE", "SITE", "SITE_METHOD");
  const rock = `$(call LOWERCASE,$(FOO_NAME_UPSTREAM))-${pkg.expand(version)}`;
  pkg.defaults({
    NAME_UPSTREAM: pkg.rawName,
    SUBDIR: `$(FOO_NAME_UPSTREAM)-${pkg.expand(version).replace(/-\d+$/, "")}`,
    ROCKSPEC: `${rock}.rockspec`,
    SOURCE: `${rock}.src.rock`,
    SITE: "$(call qstrip,$(BR2_LUAROCKS_MIRROR))",
  });
  pkg.append("DEPENDENCIES", host ? "host-luarocks" : "luainterpreter host-luarocks");
  if (pkg.get("SOURCE").endsWith(".rock")) {
    pkg.defaults({ STRIP_COMPONENTS: "0" });
    pkg.set("POST_EXTRACT_HOOKS", `BRT_LUAROCKS_UNPACK ${pkg.expand("$(value FOO_POST_EXTRACT_HOOKS)")}`);
  }
  const make = (form: string): string =>
    `cd $(FOO_SRCDIR) && $(BRT_LUAROCKS_MAKE_${form}) $(FOO_ROCKSPEC) $(FOO_BUILD_OPTS)`;
  defaultCommands(pkg, {
    INSTALL_CMDS: make("HOST"),
    INSTALL_TARGET_CMDS: `${make("TARGET")}\n$(BRT_LUAROCKS_TIDY)`,
  });
  generic(pkg);
}
