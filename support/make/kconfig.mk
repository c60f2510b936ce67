# The macros that edit a .config. Each takes an option's full name, and last a file if that is not the package's own.
# src/cli/kconfig-package/fixups.ts reads the commands that they give.

KCONFIG_DOT_CONFIG = $(or $(strip $(1)),$($(PKG)_BUILDDIR)/$($(PKG)_KCONFIG_DOTCONFIG))

# $(1): the option, $(2): its new line, $(3): the file
KCONFIG_MUNGE_DOT_CONFIG = { sed -i -E '/^($(SHARP_SIGN) )?$(strip $(1))[= ]/d' $(call KCONFIG_DOT_CONFIG,$(3)) && \
	printf '%s\n' $(call shell-quote,$(strip $(2))) >> $(call KCONFIG_DOT_CONFIG,$(3)); }

# A module stays a module.
KCONFIG_ENABLE_OPT = grep -qx '$(strip $(1))=[my]' $(call KCONFIG_DOT_CONFIG,$(2)) || \
	$(call KCONFIG_MUNGE_DOT_CONFIG,$(1),$(strip $(1))=y,$(2))
KCONFIG_DISABLE_OPT = $(call KCONFIG_MUNGE_DOT_CONFIG,$(1),$(SHARP_SIGN) $(strip $(1)) is not set,$(2))
KCONFIG_SET_OPT = $(call KCONFIG_MUNGE_DOT_CONFIG,$(1),$(strip $(1))=$(strip $(2)),$(3))

PKG_KCONFIG_COMMON_OPTS = HOSTCC="$(HOSTCC_NOCCACHE)"
