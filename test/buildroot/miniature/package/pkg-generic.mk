per-package-rsync = mkdir -p $(3)$(foreach name,$(1), && cp -a $(PER_PACKAGE_DIR)/$(name)/$(2)/. $(3))
define prepare-per-package-directory
	$(call per-package-rsync,$(1),host,$(HOST_DIR))
	$(call per-package-rsync,$(1),target,$(TARGET_DIR))
endef

$(BUILD_DIR)/%/.stamp_downloaded:
	$(if $($(PKG)_SOURCE),test -e $($(PKG)_DL_DIR)/$($(PKG)_SOURCE) || install -D -t $($(PKG)_DL_DIR) $($(PKG)_SITE)/$($(PKG)_SOURCE))
	mkdir -p $(@D) && touch $@
$(BUILD_DIR)/%/.stamp_extracted:
	$(if $($(PKG)_SOURCE),tar -C $(@D) --strip-components=1 -xf $($(PKG)_DL_DIR)/$($(PKG)_SOURCE))
	touch $@
$(BUILD_DIR)/%/.stamp_rsynced:
	mkdir -p $(@D) && rsync -au $(SRCDIR)/ $(@D) && touch $@
$(BUILD_DIR)/%/.stamp_patched:
	for folder in $(PKGDIR) $(addsuffix /$(patsubst host-%,%,$($(PKG)_NAME)),$(call text,$(BR2_GLOBAL_PATCH_DIR))); do \
		for patch in $$folder/*.patch $$folder/*.patch.$(ARCH) ; do [ ! -e $$patch ] || patch -s -d $(@D) -p1 < $$patch; done; \
	done
	touch $@
$(BUILD_DIR)/%/.stamp_configured:
	@$(call MESSAGE,Configuring); mkdir -p $(HOST_DIR)/bin $(STAGING_DIR) $(TARGET_DIR) $(BINARIES_DIR)
	$(call prepare-per-package-directory,$($(PKG)_DEPENDENCIES))
	touch $@
$(BUILD_DIR)/%/.stamp_built:
	+$($(PKG)_BUILD_CMDS)
	touch $@
$(BUILD_DIR)/%/.stamp_host_installed:
	$($(PKG)_INSTALL_CMDS)
	touch $@
$(BUILD_DIR)/%/.stamp_target_installed:
	$($(PKG)_INSTALL_TARGET_CMDS)
	touch $@
check_bin_arch = ! grep -rs '^built for ' $(TARGET_DIR) | grep -v ' $(ARCH)$$'
$(BUILD_DIR)/%/.stamp_installed:
	$(call check_bin_arch)
	touch $@

recipe-folder = $(dir $(lastword $(MAKEFILE_LIST)))
recipe-name = $(notdir $(patsubst %/,%,$(recipe-folder)))

# The name, the prefix, and `host` or `target`
define declare
PACKAGES_ALL += $(1)
$(2)_NAME = $(1)
$(2)_PKGDIR = $(recipe-folder)
$(2)_KCONFIG_VAR = BR2_PACKAGE_$(2)
$(2)_DL_SUBDIR = $(1)
$(2)_DL_DIR = $(DL_DIR)/$(1)
$(2)_DIR = $(BUILD_DIR)/$(1)-$(if $($(2)_OVERRIDE_SRCDIR),custom,1)
PACKAGES += $(if $(BR2_PACKAGE_$(2)),$(1))
.PHONY: $(1) $(1)-patch $(1)-source $(1)-show-depends
$(1): $$($(2)_DIR)/.stamp_installed
$$($(2)_DIR)/.stamp_installed: PKG = $(2)
$$($(2)_DIR)/.stamp_installed: $$($(2)_DIR)/.stamp_$(3)_installed
$$($(2)_DIR)/.stamp_$(3)_installed: $$($(2)_DIR)/.stamp_built
$$($(2)_DIR)/.stamp_built: $$($(2)_DIR)/.stamp_configured
$$($(2)_DIR)/.stamp_configured: $(1)-patch | $$($(2)_DEPENDENCIES)
$$($(2)_DIR)/.stamp_downloaded $$($(2)_DIR)/.stamp_rsynced: | prepare dependencies
$$($(2)_DIR)/.stamp_downloaded: PKG = $(2)
ifeq ($($(2)_OVERRIDE_SRCDIR),)
$(1)-source: $$($(2)_DIR)/.stamp_downloaded
$(1)-patch: $$($(2)_DIR)/.stamp_patched
$$($(2)_DIR)/.stamp_patched: PKGDIR = $(recipe-folder)
$$($(2)_DIR)/.stamp_patched: $$($(2)_DIR)/.stamp_extracted
$$($(2)_DIR)/.stamp_extracted: $$($(2)_DIR)/.stamp_downloaded
else
$(1)-source:
$(1)-patch: $$($(2)_DIR)/.stamp_rsynced
$$($(2)_DIR)/.stamp_rsynced: SRCDIR = $($(2)_OVERRIDE_SRCDIR)
endif
$(1)-show-depends:
	@:$$(info $$($(2)_DEPENDENCIES))
endef

prefix-of = $(shell echo $(1) | tr a-z- A-Z_)
generic-package = $(call declare,$(recipe-name),$(call prefix-of,$(recipe-name)),target)
host-generic-package = $(call declare,host-$(recipe-name),$(call prefix-of,host-$(recipe-name)),host)
