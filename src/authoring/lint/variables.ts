import { distance } from "fastest-levenshtein";
import type { Diagnostic } from "../../base/error.ts";
import { readText, words } from "../../base/text.ts";
import { type Declaration, prefixOf } from "../../recipe/infra/declaration.ts";
import { RENAMED } from "../../recipe/infra/old-spellings.ts";
import { outlineOf } from "../../recipe/outline.ts";
import type { Recipes } from "../../recipe/recipes.ts";

const STEPS: readonly string[] = words(
  "DOWNLOAD EXTRACT RSYNC PATCH CONFIGURE BUILD INSTALL INSTALL_STAGING INSTALL_TARGET INSTALL_IMAGES LEGAL_INFO",
);

/** What follows the prefix in the variables that brt or Buildroot reads. */
const SUFFIXES: ReadonlySet<string> = new Set([
  ...words(`VERSION SOURCE SITE SITE_METHOD PATCH EXTRA_DOWNLOADS DL_SUBDIR DL_OPTS DL_ENV DEBIAN_SOURCE GIT_SUBMODULES
    GIT_LFS SVN_EXTERNALS STRIP_COMPONENTS EXCLUDES SUBDIR BUILDDIR OVERRIDE_SRCDIR OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS
    DEPENDENCIES DOWNLOAD_DEPENDENCIES EXTRACT_DEPENDENCIES PATCH_DEPENDENCIES PROVIDES KCONFIG_VAR
    ADD_TOOLCHAIN_DEPENDENCY ADD_SKELETON_DEPENDENCY ADD_CCACHE_DEPENDENCY INSTALL_STAGING INSTALL_TARGET INSTALL_IMAGES
    EXTRACT_CMDS CONFIGURE_CMDS BUILD_CMDS INSTALL_CMDS INSTALL_STAGING_CMDS INSTALL_TARGET_CMDS INSTALL_IMAGES_CMDS
    CLEAN_CMDS UNINSTALL_STAGING_CMDS UNINSTALL_TARGET_CMDS HELP_CMDS INSTALL_INIT_SYSV INSTALL_INIT_SYSTEMD
    INSTALL_INIT_OPENRC USERS PERMISSIONS DEVICES CONFIG_SCRIPTS BIN_ARCH_EXCLUDE DROP_FILES_OR_DIRS KEEP_PY_FILES
    SELINUX_MODULES FLAT_STACKSIZE LINUX_CONFIG_FIXUPS BUSYBOX_CONFIG_FIXUPS TARGET_FINALIZE_HOOKS ROOTFS_PRE_CMD_HOOKS
    POST_PREPARE_HOOKS LICENSE LICENSE_FILES REDISTRIBUTE ACTUAL_SOURCE_TARBALL ACTUAL_SOURCE_SITE IGNORE_CVES
    CPE_ID_VALID CPE_ID_VENDOR CPE_ID_PRODUCT CPE_ID_VERSION CPE_ID_UPDATE CPE_ID_PREFIX
    CONF_ENV CONF_OPTS MAKE MAKE_ENV MAKE_OPTS BUILD_ENV BUILD_OPTS CLEAN_OPTS INSTALL_OPTS INSTALL_STAGING_OPTS
    INSTALL_TARGET_OPTS AUTORECONF AUTORECONF_ENV AUTORECONF_OPTS AUTOPOINT LIBTOOL_PATCH SUPPORTS_IN_SOURCE_BUILD
    CMAKE_BACKEND CFLAGS CXXFLAGS FCFLAGS LDFLAGS NINJA_ENV NINJA_OPTS MESON_EXTRA_BINARIES MESON_EXTRA_PROPERTIES
    MODULE_SUBDIRS MODULE_MAKE_OPTS KCONFIG_FILE KCONFIG_DEFCONFIG KCONFIG_FRAGMENT_FILES KCONFIG_EDITORS KCONFIG_OPTS
    KCONFIG_FIXUP_CMDS KCONFIG_DEPENDENCIES KCONFIG_DOTCONFIG KCONFIG_SUPPORTS_DEFCONFIG PREPARE_KERNEL
    BRT_DEBIAN_REVISION BRT_DEBIAN_LEFT_OUT BRT_DEBIAN_STRIP BRT_SUPPLIER
    BRT_INPUTS BRT_INCREMENTAL BRT_WEAK_LINKS BRT_RELOCATABLE BRT_HOST_NEEDS BRT_REFUSAL BRT_SECONDS BRT_UNCACHED
    BRT_FREESTANDING BRT_KCONFIG_TOP BRT_KCONFIG_BUILTIN BRT_HOST_PROGRAMS BRT_HOST_MIN_VERSION BRT_HOST_VERSION_FLAG
    BRT_HOST_PACKAGE BRT_ADOPTED_DEPENDENCIES BRT_ADOPTED_CMDS BRT_RELINK_IMAGES BRT_RELINK_CMDS BRT_HOST_FILES
    SETUP_TYPE ENV NAME_UPSTREAM ROCKSPEC PREFER_INSTALLER BRT_IPK BRT_IPK_REVISION BRT_IPK_DEPENDS BRT_IPK_CONFFILES
    BRT_UNSEEN BRT_IPK_KERNEL BRT_IPK_PREINST BRT_IPK_POSTINST BRT_IPK_PRERM BRT_IPK_POSTRM
    GOMOD GO_ENV TAGS EXTLDFLAGS BUILD_TARGETS BIN_NAME INSTALL_BINS CARGO_ENV CARGO_BUILD_OPTS CARGO_INSTALL_OPTS
    WAF WAF_OPTS NEEDS_EXTERNAL_WAF`),
  ...STEPS.flatMap((step) => [`PRE_${step}_HOOKS`, `POST_${step}_HOOKS`]),
  ...RENAMED.keys(),
]);

/** Finds the variables of a recipe that nothing will read, because of a slip in their names. */
export class VariableCheck {
  private readonly prefixes: ReadonlySet<string>;

  constructor(private readonly recipes: Recipes) {
    this.prefixes = new Set(recipes.names().map(prefixOf));
  }

  faults(pkg: Declaration): Diagnostic[] {
    const { file } = pkg.place;
    const text = readText(file);
    const lines = text.split("\n");
    return outlineOf(file, text).variables.flatMap((name): Diagnostic | [] => {
      const word = name.replace(/[.-]/g, "\\$&");
      const assignment = new RegExp(`^\\s*(?:define\\s+${word}\\s*$|(?:export |override )*${word}\\s*[:+?!]*=)`);
      const mention = new RegExp(`(?<![\\w-])${word}(?![\\w-])`);
      if (lines.some((line) => mention.test(line.replace(assignment, "").replace(/^\s*#.*/, "")))) return [];
      const index = lines.findIndex((line) => assignment.test(line));
      const found = this.faultOf(pkg, name, /^[^=]*\+=/.test(lines[index] ?? ""));
      return found ? { ...found, place: { file, line: index + 1 } } : [];
    });
  }

  private faultOf(pkg: Declaration, name: string, appends: boolean): Diagnostic | undefined {
    const prefix = prefixOf(pkg.rawName);
    const own = [`HOST_${prefix}_`, `${prefix}_`].find((start) => name.startsWith(start));
    if (own) {
      const suffix = name.slice(own.length);
      if (SUFFIXES.has(suffix)) return this.hostFault(pkg, name, own);
      const meant = nearestSuffix(suffix);
      return meant ? { message: `nothing reads ${name}`, fix: `Did you mean ${own}${meant}?` } : undefined;
    }
    const suffix = [...SUFFIXES].filter((end) => name.endsWith(`_${end}`)).sort((a, b) => b.length - a.length)[0];
    if (!suffix || name.startsWith("BR2_")) return undefined;
    const given = name.slice(0, -suffix.length - 1);
    // A recipe may add to another package's lists, and to global ones.
    if (appends && (this.prefixes.has(given) || /^(?:TARGET|HOST|PACKAGES|ROOTFS_\w+)$/.test(given))) return undefined;
    return {
      message: `${name} has the wrong prefix for ${pkg.rawName}`,
      fix: `A package's prefix is its folder's name. Write ${given.startsWith("HOST_") ? "HOST_" : ""}${prefix}_${suffix}.`,
    };
  }

  private hostFault(pkg: Declaration, name: string, own: string): Diagnostic | undefined {
    if (own !== `HOST_${prefixOf(pkg.rawName)}_` || this.recipes.declaration(`host-${pkg.rawName}`)) return undefined;
    return {
      message: `nothing reads ${name}`,
      fix: `Add $(eval $(host-${pkg.infrastructure}-package)), or drop HOST_.`,
    };
  }
}

/** A recipe may keep variables for others to read, so only a name that is close to a known one is a slip. */
function nearestSuffix(typed: string): string | undefined {
  const scored = [...SUFFIXES]
    .filter((known) => !RENAMED.has(known))
    .map((known): [number, string] => [distance(typed.toUpperCase(), known), known])
    .sort(([a], [b]) => a - b);
  const [apart = 0, best] = scored[0] ?? [];
  const isShortened = best?.startsWith(typed.slice(0, -1)) === true && typed.length >= 4;
  return apart <= Math.max(typed.length > 4 ? 2 : 1, typed.length / 5) || (isShortened && apart <= 5)
    ? best
    : undefined;
}
