# The kernel's .config: where it starts from, and what the rest of the system needs in it.

LINUX_KCONFIG_FILE = $(call qstrip,$(BR2_LINUX_KERNEL_CUSTOM_CONFIG_FILE))
LINUX_KCONFIG_DEFCONFIG = $(if $(LINUX_KCONFIG_FILE),,$(addsuffix _,$(call qstrip,$(BR2_LINUX_KERNEL_DEFCONFIG)))defconfig)
LINUX_KCONFIG_FRAGMENT_FILES = $(call qstrip,$(BR2_LINUX_KERNEL_CONFIG_FRAGMENT_FILES))
LINUX_KCONFIG_EDITORS = menuconfig nconfig
LINUX_KCONFIG_OPTS = $(LINUX_MAKE_FLAGS)

# The lines of the user's files as words, with "#CONFIG_FOO" for an option that is not set.
LINUX_STATED = $(subst $(SHARP_SIGN)$(space),$(SHARP_SIGN),$(foreach name,$(LINUX_BRT_KCONFIG_FILES),$(file <$(name))))
LINUX_HAS_MENU_CHANGES = $(wildcard $(LINUX_BRT_KCONFIG_SAVED))

# $(call LINUX_BRT_ENABLE,OPTION...) is KCONFIG_ENABLE_OPT for those that the user's files do not have on already.
# So a feature that the kernel is ready for leaves its key, and its place in the cache, as they are.
linux-states = $(filter $(1)=y,$(subst $(space),,$(sort $(filter $(1)=% $(SHARP_SIGN)$(1),$(2)))))
linux-enable = $(foreach option,$(1),$(if $(call linux-states,$(option),$(2)),,$(call KCONFIG_ENABLE_OPT,$(option))$(sep)))
LINUX_BRT_ENABLE = $(call linux-enable,$(1),$(if $(LINUX_HAS_MENU_CHANGES),,$(LINUX_STATED)))

# $(call LINUX_BRT_BUILD_IN,NAME...,NAME...) builds options in, for what the system needs before it can load a module.
# The second list has their menus, which a saved file leaves out, so those are set only together with one of the first.
linux-lacks = $(strip $(foreach name,$(1),$(if $(call linux-states,CONFIG_$(name),$(2)),,$(name))))
linux-build-in = $(if $(1),$(foreach name,$(2) $(1),$(call KCONFIG_SET_OPT,CONFIG_$(name),y)$(sep)))
LINUX_BRT_BUILD_IN = $(call linux-build-in,$(call linux-lacks,$(1),$(if $(LINUX_HAS_MENU_CHANGES),,$(LINUX_STATED))),$(2))

# $(call linux-choose,OPTION,OPTION...) turns on the first and turns off the others of its choice.
linux-choose = $(call KCONFIG_ENABLE_OPT,$(1))$(sep)\
	$(foreach option,$(filter-out $(1),$(2)),$(call KCONFIG_DISABLE_OPT,$(option))$(sep))

LINUX_COMPRESSIONS = GZIP LZ4 LZMA LZO XZ ZSTD
LINUX_PAGE_SIZES = 4K 16K 64K
LINUX_NEEDS_MODULES ?= $(BR2_LINUX_NEEDS_MODULES)

LINUX_NEEDED_OPTIONS = \
	$(if $(LINUX_NEEDS_MODULES),CONFIG_MODULES) \
	$(if $(BR2_arm),CONFIG_AEABI) \
	$(if $(BR2_TARGET_ROOTFS_CPIO),CONFIG_BLK_DEV_INITRD) \
	$(if $(BR2_ROOTFS_DEVICE_CREATION_STATIC),,CONFIG_DEVTMPFS CONFIG_DEVTMPFS_MOUNT) \
	$(if $(BR2_ROOTFS_DEVICE_CREATION_DYNAMIC_MDEV),CONFIG_NET) \
	$(if $(BR2_LINUX_KERNEL_APPENDED_DTB),CONFIG_ARM_APPENDED_DTB)

define LINUX_SUIT_CARD
	$(if $(BR2_BRT_CARD_HAS_EROFS),$(call LINUX_BRT_BUILD_IN,EROFS_FS,MISC_FILESYSTEMS EROFS_FS_ZIP))
	$(if $(BR2_BRT_VERITY),$(call LINUX_BRT_BUILD_IN,BLK_DEV_DM CRYPTO_SHA256 DM_INIT DM_VERITY,MD))
endef

LINUX_MAY_TRIM_SYMBOLS = $(LINUX_KCONFIG_DEFCONFIG)$(LINUX_HAS_MENU_CHANGES)$(filter CONFIG_TRIM_UNUSED_KSYMS=y,$(LINUX_STATED))

# gcc's plugins would need the headers of the compiler's own build.
define LINUX_KCONFIG_FIXUP_CMDS
	$(call LINUX_BRT_ENABLE,$(LINUX_NEEDED_OPTIONS))
	$(call linux-choose,CONFIG_KERNEL_$(call brt-chosen,BR2_LINUX_KERNEL_,$(LINUX_COMPRESSIONS)),\
		$(addprefix CONFIG_KERNEL_,$(LINUX_COMPRESSIONS) BZIP2 UNCOMPRESSED))
	$(call linux-choose,CONFIG_CPU_$(call qstrip,$(BR2_ENDIAN))_ENDIAN,CONFIG_CPU_BIG_ENDIAN CONFIG_CPU_LITTLE_ENDIAN)
	$(foreach size,$(call brt-chosen,BR2_ARM64_PAGE_SIZE_,$(LINUX_PAGE_SIZES)),\
		$(call linux-choose,CONFIG_ARM64_$(size)_PAGES,$(LINUX_PAGE_SIZES:%=CONFIG_ARM64_%_PAGES)))
	$(if $(and $(LINUX_NEEDS_MODULES),$(LINUX_MAY_TRIM_SYMBOLS)),$(call KCONFIG_DISABLE_OPT,CONFIG_TRIM_UNUSED_KSYMS))
	$(if $(BR2_TARGET_ROOTFS_INITRAMFS),$(call KCONFIG_SET_OPT,CONFIG_INITRAMFS_SOURCE,"rootfs.cpio"))
	$(call KCONFIG_DISABLE_OPT,CONFIG_GCC_PLUGINS)
	$(if $(BR2_BRT_CARD),$(LINUX_SUIT_CARD))
	$(PACKAGES_LINUX_CONFIG_FIXUPS)
endef
