import type { Declaration } from "./declaration.ts";
import { generic } from "./generic.ts";

const tool = (name: string): string => `$(BRT_TOOL) kconfig-${name} $(FOO_BRT_KCONFIG_ARGS)`;

/** Older copies of Kconfig have no `olddefconfig`. `head` ends one that keeps asking for a number with no default. */
const COMPLETE: string =
  "$(FOO_KCONFIG_MAKE) olddefconfig || yes '' | head -n 100000 | $(FOO_KCONFIG_MAKE) oldconfig > /dev/null";

const HAS_MENU_CHANGES: string = "$(wildcard $(FOO_BRT_KCONFIG_SAVED))";

/**
 * The project's files and the menu's changes are completed with defaults, then the fixups go over them, and that is
 * completed again. The menu's changes are laid a second time, for the options that only the fixups make visible.
 * Each run of the package's own `conf` takes seconds, so none is made that can change nothing.
 */
const BY_OWN_CONF: readonly string[] = [
  `$(if $(FOO_BRT_KCONFIG_FILES)${HAS_MENU_CHANGES},${tool("merge")})`,
  `$(if $(FOO_BRT_KCONFIG_FILES)${HAS_MENU_CHANGES},${COMPLETE})`,
  `$(if ${HAS_MENU_CHANGES},${tool("lay-menu")})`,
  "$(FOO_KCONFIG_FIXUP_CMDS)",
  `$(if $(strip $(FOO_KCONFIG_FIXUP_CMDS) ${HAS_MENU_CHANGES}),${COMPLETE})`,
  `$(if $(FOO_BRT_KCONFIG_FILES)${HAS_MENU_CHANGES},${tool("check")})`,
];

const BY_BRT: readonly string[] = [tool("start"), "$(FOO_KCONFIG_FIXUP_CMDS)", tool("finish")];

const START: readonly string[] = [
  "$(if $(and $(FOO_KCONFIG_FILE),$(FOO_KCONFIG_DEFCONFIG)),$(error set FOO_KCONFIG_FILE or FOO_KCONFIG_DEFCONFIG but not both))",
  "$(if $(FOO_BRT_KCONFIG_FILES)$(FOO_KCONFIG_DEFCONFIG),,$(error $(FOO_NAME) has no configuration: name its file or its defconfig (FOO_KCONFIG_FILE or FOO_KCONFIG_DEFCONFIG)))",
  "rm -f $(FOO_BRT_KCONFIG_DOT) $(FOO_BRT_KCONFIG_DOT).base",
  "$(foreach goal,$(FOO_KCONFIG_DEFCONFIG),$(FOO_KCONFIG_MAKE) $(goal)$(sep))",
  "$(if $(FOO_KCONFIG_DEFCONFIG),cp $(FOO_BRT_KCONFIG_DOT) $(FOO_BRT_KCONFIG_DOT).base)",
];

const ARGUMENTS: readonly string[] = [
  "--name=$(FOO_NAME) --source=$(FOO_DIR) --config=$(FOO_BRT_KCONFIG_DOT) --saved=$(FOO_BRT_KCONFIG_SAVED)",
  "--top=$(FOO_BRT_KCONFIG_TOP) --make=$(call shell-quote,$(FOO_KCONFIG_MAKE))",
  "$(foreach file,$(FOO_BRT_KCONFIG_FILES),$(call shell-quote,$(file)))",
];

/** `kconfig-package`: a generic package whose `.config` is made afresh at the start of each configure step. */
export function kconfig(pkg: Declaration): void {
  pkg.defaults({
    MAKE: "$(MAKE)",
    KCONFIG_EDITORS: "menuconfig",
    KCONFIG_DOTCONFIG: ".config",
    KCONFIG_SUPPORTS_DEFCONFIG: "YES",
    KCONFIG_MAKE: "$(FOO_MAKE_ENV) $(FOO_MAKE) -C $(FOO_DIR) $(PKG_KCONFIG_COMMON_OPTS) $(FOO_KCONFIG_OPTS)",
  });
  pkg.set("BRT_KCONFIG_DOT", "$(FOO_DIR)/$(FOO_KCONFIG_DOTCONFIG)");
  pkg.set("BRT_KCONFIG_SAVED", "$(BRT_MENU_CHANGES_DIR)/$(FOO_NAME).json");
  pkg.set("BRT_KCONFIG_FILES", "$(call tree-files,$(FOO_KCONFIG_FILE) $(FOO_KCONFIG_FRAGMENT_FILES))");
  pkg.set("BRT_KCONFIG_ARGS", ARGUMENTS.join(" "));
  pkg.set(
    "BRT_KCONFIG_CMDS",
    [...START, ...(pkg.get("BRT_KCONFIG_BUILTIN") === "YES" ? BY_BRT : BY_OWN_CONF)].join("\n"),
  );
  pkg.append("POST_PREPARE_HOOKS", "FOO_BRT_KCONFIG_CMDS");
  pkg.append("DEPENDENCIES", "$(FOO_KCONFIG_DEPENDENCIES)");
  // A file that another package provides is left out, since that package is already in the key.
  const brought = "$(addsuffix /%,$(BUILD_DIR) $(HOST_DIR) $(TARGET_DIR) $(BINARIES_DIR))";
  pkg.append("BRT_INPUTS", `$(filter-out ${brought},$(FOO_BRT_KCONFIG_FILES)) ${HAS_MENU_CHANGES}`);
  generic(pkg);
}
