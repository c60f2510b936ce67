# For kernels, bootloaders and kernel modules.

brt-urls = $(filter ftp://% http://% https://%,$(1))
# $(1): patch files, folders of patches and URLs. The URLs are left to FOO_PATCH.
brt-apply-local-patches = $(foreach path,$(call tree-files,$(filter-out $(call brt-urls,$(1)),$(1))),\
	$(APPLY_PATCHES) $(@D) $(if $(wildcard $(path)/.),$(path) '*.patch',$(dir $(path)) $(notdir $(path)))$(sep))

# Sentences for FOO_BRT_REFUSAL: if one of these string options is empty, and if one names a file that is not there.
brt-first-unset = $(foreach symbol,$(firstword $(foreach symbol,$(1),$(if $(call qstrip,$($(symbol))),,$(symbol)))),\
	$(symbol) is empty: give it a value in `brt menuconfig`)
brt-absent = $(firstword $(foreach path,$(filter-out $(call brt-urls,$(1)),$(1)),\
	$(if $(wildcard $(call tree-files,$(path))),,$(path))))
brt-first-absent = $(foreach symbol,$(firstword $(foreach symbol,$(1),\
	$(if $(call brt-absent,$(call qstrip,$($(symbol)))),$(symbol)))),\
	$(symbol) names $(call brt-absent,$(call qstrip,$($(symbol)))), which is not there: correct it in `brt menuconfig`)

# $(eval $(call brt-chosen-source,FOO,SYMBOL)) serves SYMBOL_CUSTOM_TARBALL, SYMBOL_CUSTOM_GIT and SYMBOL_PATCH.
# FOO_SOURCE_SYMBOLS are then the strings that must be set.
define brt-chosen-source
ifeq ($$($(2)_CUSTOM_TARBALL),y)
$(1)_TARBALL = $$(call qstrip,$$($(2)_CUSTOM_TARBALL_LOCATION))
$(1)_SITE = $$(patsubst %/,%,$$(dir $$(if $$(findstring ://,$$($(1)_TARBALL)),,file://)$$(call tree-files,$$($(1)_TARBALL))))
$(1)_SOURCE = $$(notdir $$($(1)_TARBALL))
$(1)_SOURCE_SYMBOLS = $(2)_CUSTOM_TARBALL_LOCATION
else ifeq ($$($(2)_CUSTOM_GIT),y)
$(1)_SITE = $$(call qstrip,$$($(2)_CUSTOM_REPO_URL))
$(1)_SITE_METHOD = git
$(1)_SOURCE = $$($(1)_BASENAME_RAW)$$(BR_FMT_VERSION_git).tar.gz
$(1)_GIT_SUBMODULES = $$(if $$($(2)_CUSTOM_REPO_GIT_SUBMODULES),YES,NO)
$(1)_SOURCE_SYMBOLS = $(2)_CUSTOM_REPO_URL $(2)_CUSTOM_REPO_VERSION
else ifeq ($$($(2)_CUSTOM_VERSION),y)
$(1)_SOURCE_SYMBOLS = $(2)_CUSTOM_VERSION_VALUE
endif
$(1)_PATCHES = $$(call qstrip,$$($(2)_PATCH))
$(1)_PATCH = $$(call brt-urls,$$($(1)_PATCHES))
$(1)_APPLY_LOCAL_PATCHES = $$(call brt-apply-local-patches,$$($(1)_PATCHES))
$(1)_POST_PATCH_HOOKS += $(1)_APPLY_LOCAL_PATCHES
BR_NO_CHECK_HASH_FOR += $$(notdir $$($(1)_PATCH)) $$(if $$($(2)_LATEST_VERSION),,$$($(1)_SOURCE))
endef

# $(call brt-chosen-files,PREFIX,SUFFIX:FILE...) gives the files whose options are on.
brt-chosen-files = $(strip $(foreach pair,$(2),\
	$(if $($(1)$(firstword $(subst :, ,$(pair)))),$(lastword $(subst :, ,$(pair))))))

# $(call brt-hooks,FOO,STEP...) gives the names of a package's hooks on those steps.
brt-hooks = $(strip $(foreach step,$(2),$($(1)_PRE_$(step)_HOOKS) $($(1)_POST_$(step)_HOOKS)))

# $(call brt-hooks-may-compile,FOO) is empty if the package has no hooks, or only such as copy files when it installs.
brt-hooks-may-compile = $(strip $(call brt-hooks,$(1),CONFIGURE BUILD) \
	$(foreach hook,$(call brt-hooks,$(1),INSTALL_STAGING INSTALL_TARGET INSTALL_IMAGES),\
		$(foreach sign,TARGET_C MAKE make call,$(findstring $(sign),$(value $(hook))))))

BRT_NEEDS_OPENSSL = /usr/include/openssl/ssl.h:libssl-dev:openssl-devel:openssl \
	/usr/include/openssl/engine.h:libssl-dev:openssl-devel-engine:openssl

# The dtc in trees from before 2020 defines a variable twice, which gcc 10 no longer links by default.
BRT_KBUILD_HOSTCC = HOSTCC="$(HOSTCC) -fcommon"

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

brt-make-modules = $(foreach folder,$(or $(strip $($(PKG)_MODULE_SUBDIRS)),.),\
	$(LINUX_MAKE_ENV) $(or $($(PKG)_MAKE),$(MAKE)) -C $($(PKG)_BRT_KERNEL_DIR) $(LINUX_MAKE_FLAGS) \
	$($(PKG)_MODULE_MAKE_OPTS) $(addsuffix =$(abspath $(@D)/$(folder)),M PWD) $(1)$(sep))

# foo-rebuild compiles again what was edited, or all if the kernel changed: the kit's files are as new as its unpacking.
define BRT_UNPACK_MODULE_KIT
	[ -e $(LINUX_BRT_KIT) ] || { echo "The kernel is configured without CONFIG_MODULES." >&2; exit 1; }
	sum=$$(cksum < $(LINUX_BRT_KIT)) kit=$(BRT_MODULE_KIT_DIR); grep -qsx "$$sum" $$kit/.sum || \
		{ rm -rf $$kit && mkdir $$kit && tar -xmzf $(LINUX_BRT_KIT) -C $$kit && echo "$$sum" > $$kit/.sum; }
endef

define BRT_BUILD_KERNEL_MODULES
	$(if $(filter $(BRT_MODULE_KIT_DIR),$($(PKG)_BRT_KERNEL_DIR)),$(BRT_UNPACK_MODULE_KIT))
	$(call brt-make-modules,modules)
endef
BRT_INSTALL_KERNEL_MODULES = $(call brt-make-modules,modules_install)
