# A tiny distribution with the names and the shape of Buildroot's makefiles. GNU make builds it too, as the tests' oracle.
SHELL := /bin/bash
ifneq ($(origin O),command line)
O := $(CURDIR)/output
endif
all:
.PHONY: all

export BR2_VERSION := 1.0
export BR2_VERSION_FULL := $(BR2_VERSION)$(shell cat revision 2>/dev/null)
TOPDIR := $(CURDIR)
export BASE_DIR := $(shell mkdir -p $(O))$(realpath $(O))
CONFIG_DIR := $(if $(filter $(CURDIR)/output,$(O)),$(CURDIR),$(O))
export BR2_CONFIG = $(CONFIG_DIR)/.config
CONFIG_CONFIG_IN = Config.in
COMMON_CONFIG_ENV = BASE_DIR=$(BASE_DIR) BR2_DEFCONFIG=
BUILD_DIR := $(BASE_DIR)/build
PER_PACKAGE_DIR := $(BASE_DIR)/per-package
DL_DIR := $(TOPDIR)/dl
own-folder = $(if $(PKG),$(PER_PACKAGE_DIR)/$($(PKG)_NAME),$(BASE_DIR))
export HOST_DIR = $(own-folder)/host
export TARGET_DIR = $(if $(ROOTFS),$(BUILD_DIR)/fs,$(own-folder))/target
export BINARIES_DIR := $(BASE_DIR)/images
ARCH = $(call text,$(BR2_ARCH))
STAGING_SUBDIR = $(ARCH)-mini/sysroot
export STAGING_DIR = $(HOST_DIR)/$(STAGING_SUBDIR)
BR_PATH = "$(HOST_DIR)/bin:$(PATH)"
PARALLEL_JOBS := $(shell nproc)
MESSAGE = echo ">>> $($(PKG)_NAME) $(1)"
text = $(subst ",,$(1))
define sep


endef

$(shell support/list-externals $(BASE_DIR) $(BR2_EXTERNAL))
include $(BASE_DIR)/.br2-external.mk

ifeq ($(filter %defconfig,$(MAKECMDGOALS)),)
include $(BR2_CONFIG)
-include $(CONFIG_DIR)/local.mk
include package/pkg-generic.mk $(sort $(wildcard package/*/*.mk)) fs/tar.mk $(BR2_EXTERNAL_MKS)
endif

.PHONY: prepare dependencies host-finalize target-finalize target-post-image source show-targets
dependencies:
	@command -v tar >/dev/null
prepare:
	@$(foreach script,$(call text,$(BR2_ROOTFS_PRE_BUILD_SCRIPT)),$(script);)

target-finalize: ROOTFS =

host-finalize: $(PACKAGES)
	@$(call MESSAGE,Finalizing host)
	$(call per-package-rsync,$(PACKAGES),host,$(HOST_DIR))

target-finalize: $(PACKAGES) host-finalize
	@$(call MESSAGE,Finalizing target)
	$(call per-package-rsync,$(PACKAGES),target,$(TARGET_DIR))
	$(foreach hook,$(TARGET_FINALIZE_HOOKS),$($(hook))$(sep))
	echo $(BR2_VERSION_FULL) > $(TARGET_DIR)/etc/version
	cp -r board/overlay/. $(TARGET_DIR)
	$(foreach script,$(call text,$(BR2_ROOTFS_POST_BUILD_SCRIPT)),$(script) $(TARGET_DIR)$(sep))

target-post-image: $(TARGETS_ROOTFS)
all: target-post-image
source: $(foreach name,$(PACKAGES),$(name)-source)
show-targets:
	@echo $(sort $(PACKAGES))
