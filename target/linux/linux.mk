LINUX_KCONFIG_VAR = BR2_LINUX_KERNEL
LINUX_VERSION = $(call qstrip,$(BR2_LINUX_KERNEL_VERSION))
LINUX_LICENSE = GPL-2.0
LINUX_LICENSE_FILES = $(call qstrip,$(BR2_LINUX_KERNEL_LICENSE_FILES))
LINUX_CPE_ID_VENDOR = linux
LINUX_CPE_ID_PRODUCT = linux_kernel
LINUX_CPE_ID_PREFIX = cpe:2.3:o
LINUX_INSTALL_IMAGES = YES
LINUX_BRT_INCREMENTAL = YES
LINUX_BRT_IPK_KERNEL = YES
LINUX_BRT_SECONDS = 300
# A hook of the user's may expect the skeleton's folders, or a library.
LINUX_BRT_FREESTANDING ?= $(if $(call brt-hooks,LINUX,CONFIGURE BUILD INSTALL_TARGET INSTALL_IMAGES),NO,YES)
# Kbuild chooses its own flags and links no libgcc. Only a program for the target, such as a hook may build, needs those.
LINUX_BRT_UNSEEN ?= $(if $(filter YES,$(LINUX_BRT_FREESTANDING)),$(BRT_USERLAND_TOOLCHAIN_FILES) $(BRT_GCC_LIBRARY_FILES),\
	$(if $(filter NO,$(value LINUX_BRT_FREESTANDING))$(call brt-hooks-may-compile,LINUX),,$(BRT_USERLAND_TOOLCHAIN_FILES)))

include $(pkgdir)/source.mk
include $(pkgdir)/configuration.mk
include $(pkgdir)/images.mk

LINUX_KCONFIG_DEPENDENCIES = toolchain host-bison host-flex
LINUX_DEPENDENCIES += $(if $(filter uImage% %.itb,$(LINUX_TARGET_NAME)),host-uboot-tools)
# The kernel can build in firmware from these.
LINUX_DEPENDENCIES += $(foreach name,intel-microcode linux-firmware wireless-regdb,\
	$(if $(BR2_PACKAGE_$(call UPPERCASE,$(name))),$(name)))

LINUX_BRT_HOST_NEEDS = bc perl gzip \
	$(if $(BR2_LINUX_KERNEL_LZ4),lz4) \
	$(if $(BR2_LINUX_KERNEL_LZMA),lzma:xz-utils:xz-lzma-compat:xz) \
	$(if $(BR2_LINUX_KERNEL_LZO),lzop) \
	$(if $(BR2_LINUX_KERNEL_XZ),xz:xz-utils:xz:xz) \
	$(if $(BR2_LINUX_KERNEL_ZSTD),zstd) \
	$(if $(BR2_LINUX_KERNEL_NEEDS_HOST_OPENSSL),$(BRT_NEEDS_OPENSSL)) \
	$(if $(BR2_LINUX_KERNEL_NEEDS_HOST_LIBELF),/usr/include/libelf.h:libelf-dev:elfutils-libelf-devel:libelf) \
	$(if $(BR2_LINUX_KERNEL_NEEDS_HOST_PAHOLE),pahole:pahole:dwarves:pahole) \
	$(if $(BR2_LINUX_KERNEL_NEEDS_HOST_PYTHON3),python3:python3:python3:python)

LINUX_BRT_REFUSAL = $(or $(call brt-first-unset,$(LINUX_SOURCE_SYMBOLS) \
		$(if $(BR2_LINUX_KERNEL_USE_DEFCONFIG),BR2_LINUX_KERNEL_DEFCONFIG) \
		$(if $(BR2_LINUX_KERNEL_USE_CUSTOM_CONFIG),BR2_LINUX_KERNEL_CUSTOM_CONFIG_FILE) \
		$(if $(BR2_LINUX_KERNEL_IMAGE_TARGET_CUSTOM),BR2_LINUX_KERNEL_IMAGE_TARGET_NAME) \
		$(if $(BR2_LINUX_KERNEL_DTS_SUPPORT),$(if $(strip $(LINUX_DTBS) $(LINUX_DTS_FOLDERS)),,BR2_LINUX_KERNEL_INTREE_DTS_NAME))),\
	$(call brt-first-absent,$(addprefix BR2_LINUX_KERNEL_,PATCH CUSTOM_DTS_PATH CUSTOM_DTS_DIR)))

LINUX_BUILD_TIME := $(shell date -u -d @$(SOURCE_DATE_EPOCH))

LINUX_MAKE_ENV = GIT_DIR=. PATH=$(BR_PATH) BR_BINARIES_DIR=$(BINARIES_DIR) \
	KBUILD_BUILD_VERSION=1 KBUILD_BUILD_USER=brt KBUILD_BUILD_HOST=brt KBUILD_BUILD_TIMESTAMP="$(LINUX_BUILD_TIME)" \
	$(if $(BR2_LINUX_KERNEL_DTB_OVERLAY_SUPPORT),DTC_FLAGS=-@)

# depmod runs once, over the whole tree, when all packages' modules are there.
LINUX_MAKE_FLAGS = ARCH=$(KERNEL_ARCH) CROSS_COMPILE=$(TARGET_CROSS) $(BRT_KBUILD_HOSTCC) KCFLAGS="$(LINUX_CFLAGS)" \
	WERROR=0 INSTALL_MOD_PATH=$(TARGET_DIR) DEPMOD=true $(if $(BR2_STRIP_strip),INSTALL_MOD_STRIP=1) \
	$(addprefix LOADADDR=,$(call qstrip,$(BR2_LINUX_KERNEL_UIMAGE_LOADADDR)))

LINUX_KBUILD = $(LINUX_MAKE_ENV) $(MAKE) -C $(LINUX_DIR) $(LINUX_MAKE_FLAGS)
LINUX_HAS_MODULES = grep -qx CONFIG_MODULES=y $(LINUX_DIR)/.config

# What other packages need of the kernel is installed, so that they build when the kernel came from the cache.
LINUX_BRT_SHARE = $(HOST_DIR)/share/linux
LINUX_BRT_KIT = $(LINUX_BRT_SHARE)/module-kit.tar.gz
LINUX_VERSION_PROBED = `cat $(LINUX_BRT_SHARE)/release`

# Hooks and scripts expect whatever `all` leaves in the tree. An image that is part of it is made in the same run, which
# saves a pass over the tree. Others, such as uImage, would race with it in older kernels.
LINUX_PART_OF_ALL = $(filter zImage bzImage Image vmlinux,$(LINUX_TARGET_NAME))
LINUX_MODULES_GOAL = $$($(LINUX_HAS_MODULES) && echo modules)

# A vendor's tree may have broken device trees for other boards, which must not stop this one's build.
define LINUX_BUILD_ALL
	$(LINUX_KBUILD) all $(LINUX_PART_OF_ALL) $(LINUX_MODULES_GOAL) || \
		{ $(LINUX_KBUILD) $(LINUX_TARGET_NAME) $(LINUX_MODULES_GOAL) && { $(LINUX_KBUILD) -k all || \
			echo 'brt: warning: the image is built, but `make all` fails in the tree, so other files there may be missing'; }; }
	$(if $(filter-out $(LINUX_PART_OF_ALL),$(LINUX_TARGET_NAME)),$(LINUX_KBUILD) $(LINUX_TARGET_NAME))
endef

define LINUX_BUILD_CMDS
	$(if $(BR2_TARGET_ROOTFS_INITRAMFS),: > $(@D)/rootfs.cpio)
	$(LINUX_LAY_DTS)
	$(LINUX_DROP_OLD_BLOBS)
	$(LINUX_BUILD_ALL)
	$(if $(strip $(LINUX_DTBS)),$(LINUX_BUILD_DTB))
	$(LINUX_APPEND_DTB)
	$(INSTALL) -D -m 644 $(@D)/include/config/kernel.release $(LINUX_BRT_SHARE)/release
endef

define LINUX_INSTALL_TARGET_CMDS
	if grep -qx CONFIG_DTC=y $(@D)/.config; then $(INSTALL) $(@D)/scripts/dtc/dtc $(HOST_DIR)/bin/linux-dtc; fi
	$(INSTALL) -m 644 $(@D)/.config $(LINUX_BRT_SHARE)/config
	if $(LINUX_HAS_MODULES); then \
		$(LINUX_KBUILD) modules_install && \
		rm -f $(addprefix $(TARGET_DIR)/lib/modules/$(LINUX_VERSION_PROBED)/,build source) && \
		$(LINUX_PKGDIR)/pack-module-kit $(@D) $(LINUX_SOURCE_ARCH) $(LINUX_BRT_KIT); \
	fi
	$(if $(BR2_LINUX_KERNEL_INSTALL_TARGET),$(call LINUX_INSTALL_IMAGE,$(TARGET_DIR)/boot))
	$(if $(BR2_LINUX_KERNEL_INSTALL_TARGET),$(call LINUX_INSTALL_DTB,$(TARGET_DIR)/boot))
endef

define LINUX_INSTALL_IMAGES_CMDS
	$(if $(BR2_TARGET_ROOTFS_INITRAMFS),,$(call LINUX_INSTALL_IMAGE,$(BINARIES_DIR)))
	$(call LINUX_INSTALL_DTB,$(BINARIES_DIR))
endef

# The kernel is built around an empty archive, and linked again once the real one exists.
LINUX_BRT_RELINK_IMAGES = $(if $(BR2_TARGET_ROOTFS_INITRAMFS),rootfs.cpio)
define LINUX_BRT_RELINK_CMDS
	cp $(BINARIES_DIR)/rootfs.cpio $(LINUX_DIR)/rootfs.cpio
	$(LINUX_KBUILD) $(LINUX_TARGET_NAME)
	$(LINUX_APPEND_DTB)
	$(call LINUX_INSTALL_IMAGE,$(BINARIES_DIR))
endef

LINUX_RUN_DEPMOD = $(LINUX_PKGDIR)/index-modules $(TARGET_DIR) $(LINUX_VERSION_PROBED) $(HOST_DIR)/share/busybox/config
LINUX_TARGET_FINALIZE_HOOKS += LINUX_RUN_DEPMOD

$(eval $(kconfig-package))
