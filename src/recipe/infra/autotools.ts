import { defaultCommands, makeEnvironment } from "./build-system.ts";
import type { Declaration } from "./declaration.ts";
import { generic } from "./generic.ts";

const COMMON_OPTIONS: readonly string[] = [
  "$(addprefix --disable-,gtk-doc gtk-doc-html doc docs documentation) --with-xmlto=no --with-fop=no",
  // Only a source that is edited and built again in place needs make to know its headers.
  "$(if $(FOO_OVERRIDE_SRCDIR)$(filter local,$(FOO_SITE_METHOD)),,--disable-dependency-tracking)",
];

const TARGET_CONFIGURE: readonly string[] = [
  "$(TARGET_CONFIGURE_OPTS) $(TARGET_CONFIGURE_ARGS) $(FOO_CONF_ENV)",
  "CONFIG_SITE=$(BRT_TOPDIR)/support/autotools/config.site ./configure",
  // With both names, which always differ, configure cross-compiles even where the host can run the target's programs.
  "--target=$(GNU_TARGET_NAME) --host=$(GNU_TARGET_NAME) --build=$(GNU_HOST_NAME)",
  '--prefix=/usr --exec-prefix=/usr --sysconfdir=/etc --localstatedir=/var --program-prefix=""',
  ...COMMON_OPTIONS,
  "--enable-ipv6 $(NLS_OPTS) $(SHARED_STATIC_LIBS_OPTS)",
];

const HOST_CONFIGURE: readonly string[] = [
  "$(HOST_CONFIGURE_OPTS) $(FOO_CONF_ENV) CONFIG_SITE=/dev/null ./configure",
  "--prefix=$(HOST_DIR) --sysconfdir=$(HOST_DIR)/etc --localstatedir=$(HOST_DIR)/var",
  ...COMMON_OPTIONS,
  "--enable-shared --disable-static --disable-debug --disable-nls",
];

/** `autotools-package`: `./configure`, `make` and `make install`. */
export function autotools(pkg: Declaration): void {
  pkg.inherit("MAKE", "AUTORECONF", "AUTORECONF_OPTS", "AUTOPOINT", "LIBTOOL_PATCH");
  pkg.defaults({
    MAKE: "$(MAKE)",
    AUTORECONF: "NO",
    AUTOPOINT: "NO",
    LIBTOOL_PATCH: "YES",
    CLEAN_OPTS: "clean",
    INSTALL_OPTS: "install",
    INSTALL_STAGING_OPTS: "DESTDIR=$(STAGING_DIR) install",
    INSTALL_TARGET_OPTS: "DESTDIR=$(TARGET_DIR) install",
  });
  prepareScripts(pkg);
  // Many scripts look for pkg-config unasked, and must find the one that sees only the sysroot.
  if (pkg.kind === "target") pkg.append("DEPENDENCIES", "host-pkgconf");
  const configure = (pkg.kind === "host" ? HOST_CONFIGURE : TARGET_CONFIGURE).join(" ");
  const make = (options: string): string =>
    `${makeEnvironment(pkg)} $(FOO_MAKE_ENV) $(FOO_MAKE) $(FOO_${options}) -C $(FOO_SRCDIR)`;
  defaultCommands(pkg, {
    CONFIGURE_CMDS: `cd $(FOO_SRCDIR) && rm -rf config.cache && ${configure} $(FOO_CONF_OPTS)`,
    BUILD_CMDS: make("MAKE_OPTS"),
    INSTALL_CMDS: make("INSTALL_OPTS"),
    INSTALL_STAGING_CMDS: make("INSTALL_STAGING_OPTS"),
    INSTALL_TARGET_CMDS: make("INSTALL_TARGET_OPTS"),
    CLEAN_CMDS: `-${make("CLEAN_OPTS")}`,
  });
  generic(pkg);
}

/** These run just before configure, so they also reach a local source and whatever the recipe's hooks generated. */
function prepareScripts(pkg: Declaration): void {
  if (pkg.get("AUTORECONF") === "YES") {
    const autopoint = pkg.get("AUTOPOINT") === "YES";
    pkg.append("DEPENDENCIES", `host-autoconf host-automake host-libtool${autopoint ? " host-gettext" : ""}`);
    pkg.append("AUTORECONF_ENV", `AUTOPOINT=${autopoint ? "$(HOST_DIR)/bin/autopoint" : "true"}`);
    pkg.append("PRE_CONFIGURE_HOOKS", "AUTORECONF_HOOK");
  }
  pkg.append("PRE_CONFIGURE_HOOKS", "UPDATE_CONFIG_HOOK");
  if (pkg.get("LIBTOOL_PATCH") !== "NO") pkg.append("PRE_CONFIGURE_HOOKS", "LIBTOOL_PATCH_HOOK");
}
