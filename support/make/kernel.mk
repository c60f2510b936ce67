# For kernels, bootloaders and kernel modules.

brt-urls = $(filter ftp://% http://% https://%,$(1))
# $(1): patch files, folders of patches and URLs. The URLs are left to FOO_PATCH.
brt-apply-local-patches = $(foreach path,$(call tree-files,$(filter-out $(call brt-urls,$(1)),$(1))),\
	$(APPLY_PATCHES) $(@D) $(if $(wildcard $(path)/.),$(path) '*.patch',$(dir $(path)) $(notdir $(path)))$(sep))

# A sentence for FOO_BRT_REFUSAL, if one of these string options is empty.
brt-first-unset = $(foreach symbol,$(firstword $(foreach symbol,$(1),$(if $(call qstrip,$($(symbol))),,$(symbol)))),\
	$(symbol) is empty: give it a value in `brt menuconfig`)

# $(eval $(kernel-module)) comes before a recipe's own infrastructure. Modules build against the kit that the kernel
# installs, unless the recipe names the kernel's own tree.
kernel-module = $(call brt-kernel-module,$(call UPPERCASE,$(pkgname)))

define brt-kernel-module
$(1)_DEPENDENCIES += linux
$(1)_MODULE_SUBDIRS ?= .
$(1)_BRT_KERNEL_DIR ?= $$(if $$(findstring $$(LINUX_DIR),$$($(1)_MODULE_MAKE_OPTS)),$$(LINUX_DIR),$$(BRT_MODULE_KIT_DIR))
$(1)_POST_BUILD_HOOKS += BRT_BUILD_KERNEL_MODULES
$(1)_POST_INSTALL_TARGET_HOOKS += BRT_INSTALL_KERNEL_MODULES
ifeq ($$(BR2_PACKAGE_$(1)),y)
LINUX_NEEDS_MODULES = y
endif
endef

BRT_MODULE_KIT_DIR = $(@D)/.linux

brt-make-modules = $(foreach folder,$($(PKG)_MODULE_SUBDIRS),\
	$(LINUX_MAKE_ENV) $(or $($(PKG)_MAKE),$(MAKE)) -C $($(PKG)_BRT_KERNEL_DIR) $(LINUX_MAKE_FLAGS) \
	$($(PKG)_MODULE_MAKE_OPTS) $(addsuffix =$(abspath $(@D)/$(folder)),M PWD) $(1)$(sep))

define BRT_BUILD_KERNEL_MODULES
	$(if $(filter $(BRT_MODULE_KIT_DIR),$($(PKG)_BRT_KERNEL_DIR)),\
		rm -rf $(BRT_MODULE_KIT_DIR) && mkdir $(BRT_MODULE_KIT_DIR) && tar -xzf $(LINUX_BRT_KIT) -C $(BRT_MODULE_KIT_DIR))
	$(call brt-make-modules,modules)
endef
BRT_INSTALL_KERNEL_MODULES = $(call brt-make-modules,modules_install)
