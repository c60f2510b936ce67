import { dirname } from "node:path";
import type { Declaration } from "./declaration.ts";
import { SKELETON, TOOLCHAIN } from "./declaration.ts";
import { checkProvider } from "./providers.ts";

const SHARED_WITH_HOST: readonly string[] = [
  ...["SITE", "SITE_METHOD", "SOURCE", "PATCH", "DEBIAN_SOURCE", "DL_SUBDIR", "GIT_SUBMODULES"],
  ...["DOWNLOAD_POST_PROCESS", "SVN_EXTERNALS", "GIT_LFS", "DL_OPTS", "DL_ENV", "CPE_ID_VALID"],
  ...["BRT_DEBIAN_REVISION", "BRT_DEBIAN_LEFT_OUT", "BRT_DEBIAN_STRIP"],
  ...["STRIP_COMPONENTS", "SUBDIR", "OVERRIDE_SRCDIR", "LICENSE", "LICENSE_FILES", "REDISTRIBUTE"],
  ...["CPE_ID_VENDOR", "CPE_ID_PRODUCT", "CPE_ID_VERSION", "CPE_ID_UPDATE", "CPE_ID_PREFIX", "IGNORE_CVES"],
];

const CPE_DEFAULTS: Readonly<Record<string, string>> = {
  CPE_ID_VALID: "YES",
  CPE_ID_PREFIX: "cpe:2.3:a",
  CPE_ID_VENDOR: "$(FOO_RAWNAME)_project",
  CPE_ID_PRODUCT: "$(FOO_RAWNAME)",
  CPE_ID_VERSION: "$(FOO_VERSION)",
  CPE_ID_UPDATE: "-",
};

const IS_LOCAL: string = "$(FOO_OVERRIDE_SRCDIR)$(filter local,$(FOO_SITE_METHOD))";

/** `generic-package`: the variables that every package has. Other infrastructures end by calling it. */
export function generic(pkg: Declaration): void {
  pkg.setText("NAME", pkg.name);
  pkg.setText("RAWNAME", pkg.rawName);
  pkg.setText("TYPE", pkg.kind);
  pkg.setText("PKGDIR", dirname(pkg.place.file));
  // A recipe with only a host form may still write its shared variables without the prefix.
  if (pkg.kind === "host") pkg.evaluate(`${pkg.rawPrefix}_PKGDIR ?= $(FOO_PKGDIR)`);
  pkg.inherit(...SHARED_WITH_HOST);
  declareVersion(pkg);
  declareSource(pkg);
  declareCpe(pkg);
  pkg.set("DIR", "$(BUILD_DIR)/$(FOO_BASENAME)");
  pkg.set("SRCDIR", "$(FOO_DIR)/$(FOO_SUBDIR)");
  pkg.defaults({
    BUILDDIR: "$(FOO_SRCDIR)",
    LICENSE: "unknown",
    // A company's own source must not slip into the archive that it publishes.
    REDISTRIBUTE: `$(if $(and ${IS_LOCAL},$(findstring proprietary,$(brt-lowercase $(FOO_LICENSE)))),NO,YES)`,
    KCONFIG_VAR: enablingSymbol(pkg),
  });
  if (pkg.kind === "target") {
    pkg.defaults({ INSTALL_TARGET: "YES", INSTALL_STAGING: "NO", INSTALL_IMAGES: "NO" });
    if (pkg.get("ADD_SKELETON_DEPENDENCY") !== "NO") pkg.append("DEPENDENCIES", SKELETON);
    if (pkg.get("ADD_TOOLCHAIN_DEPENDENCY") !== "NO") {
      pkg.append("DEPENDENCIES", `${TOOLCHAIN} $(call toolchain-extras,$(FOO_PKGDIR))`);
    }
  }
  pkg.set("FINAL_DEPENDENCIES", "$(sort $(FOO_DEPENDENCIES))");
  pkg.set("FINAL_PATCH_DEPENDENCIES", "$(sort $(FOO_PATCH_DEPENDENCIES))");
  pkg.set("RDEPENDENCIES", "$(call brt-dependants,$(FOO_NAME))");
  pkg.set(
    "FINAL_ALL_DEPENDENCIES",
    "$(sort $(FOO_DEPENDENCIES) $(FOO_DOWNLOAD_DEPENDENCIES) $(FOO_EXTRACT_DEPENDENCIES) $(FOO_PATCH_DEPENDENCIES))",
  );
  if (pkg.expand("$($(FOO_KCONFIG_VAR))") === "y") contribute(pkg);
}

function declareVersion(pkg: Declaration): void {
  const shared = pkg.expand(`$(or $(${pkg.rawPrefix}_DL_VERSION),$(${pkg.rawPrefix}_VERSION))`).trim();
  const version = pkg.get("VERSION") || (pkg.get("IS_VIRTUAL") === "YES" ? "" : shared);
  pkg.setText("DL_VERSION", version);
  pkg.setText("VERSION", pkg.get("OVERRIDE_SRCDIR") ? "custom" : version.replace(/[\s:/]/g, "_"));
  pkg.set("BASENAME", "$(FOO_NAME)$(if $(FOO_VERSION),-$(FOO_VERSION))");
  pkg.set("BASENAME_RAW", "$(FOO_RAWNAME)$(if $(FOO_VERSION),-$(FOO_VERSION))");
}

function declareSource(pkg: Declaration): void {
  pkg.defaults({
    SITE_METHOD: "$(if $(findstring ://,$(FOO_SITE)),$(call geturischeme,$(FOO_SITE)))",
    DL_SUBDIR: "$(FOO_RAWNAME)",
    STRIP_COMPONENTS: "1",
  });
  if (pkg.get("VERSION")) pkg.defaults({ SOURCE: `$(FOO_BASENAME_RAW)$(call pkg_source_ext,${pkg.prefix})` });
  pkg.set("DL_DIR", "$(DL_DIR)/$(FOO_DL_SUBDIR)");
  const shared = `$(${pkg.rawPrefix}_DOWNLOAD_DEPENDENCIES)`;
  if (pkg.kind === "host") pkg.defaults({ DOWNLOAD_DEPENDENCIES: `$(filter-out $(FOO_NAME),${shared})` });
}

/** A recipe that sets any part of its CPE name gets the others. */
function declareCpe(pkg: Declaration): void {
  if (!Object.keys(CPE_DEFAULTS).some((suffix) => pkg.has(suffix))) return;
  pkg.defaults(CPE_DEFAULTS);
  const parts = ["PREFIX", "VENDOR", "PRODUCT", "VERSION", "UPDATE"].map((part) => `$(FOO_CPE_ID_${part})`);
  pkg.set("CPE_ID", `${parts.join(":")}:*:*:*:*:*:*`);
}

function enablingSymbol(pkg: Declaration): string {
  if (pkg.get("IS_VIRTUAL") === "YES") return `BR2_PACKAGE_HAS_${pkg.prefix}`;
  const [, group] = /\/(boot|toolchain|package)\/(?!(?:.*\/)?(?:boot|package)\/)/.exec(dirname(pkg.place.file)) ?? [];
  return `${group === "boot" ? "BR2_TARGET" : group === "toolchain" ? "BR2" : "BR2_PACKAGE"}_${pkg.prefix}`;
}

/** What an enabled package adds to the whole system. */
function contribute(pkg: Declaration): void {
  checkProvider(pkg);
  pkg.evaluate(`
PACKAGES += $(FOO_NAME)
TARGET_FINALIZE_HOOKS += $(FOO_TARGET_FINALIZE_HOOKS)
ROOTFS_PRE_CMD_HOOKS += $(FOO_ROOTFS_PRE_CMD_HOOKS)
BRT_BIN_ARCH_EXCLUDE += $(FOO_BIN_ARCH_EXCLUDE)`);
  if (pkg.expand("$(BR2_PACKAGE_REFPOLICY)") === "y") {
    pkg.evaluate(`
PACKAGES_SELINUX_MODULES += $(FOO_SELINUX_MODULES)
PACKAGES_SELINUX_EXTRA_MODULES_DIRS += $(if $(BR2_PACKAGE_REFPOLICY_UPSTREAM_VERSION),$(wildcard $(FOO_PKGDIR)/selinux))`);
  }
  for (const fixups of ["BUSYBOX_CONFIG_FIXUPS", "LINUX_CONFIG_FIXUPS"]) {
    if (pkg.has(fixups)) pkg.evaluate(`PACKAGES_${fixups} += $(FOO_${fixups})$(sep)`);
  }
}
