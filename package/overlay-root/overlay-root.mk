# What mounts a writable overlay on a squashfs root. Only the squashfs image starts it, in the place of /sbin/init.

OVERLAY_ROOT_KCONFIG_VAR = BR2_BRT_SQUASHFS_OVERLAY
OVERLAY_ROOT_SOURCE =
OVERLAY_ROOT_LICENSE = MIT
OVERLAY_ROOT_ADD_TOOLCHAIN_DEPENDENCY = NO

OVERLAY_ROOT_FSTYPE = $(if $(BR2_BRT_SQUASHFS_OVERLAY_JFFS2),jffs2,ext4)
OVERLAY_ROOT_DEVICE = $(or $(call option-text,BR2_BRT_SQUASHFS_OVERLAY_DEVICE),$(if $(BR2_BRT_SQUASHFS_OVERLAY_JFFS2),mtd:,LABEL=)rootfs_data)

OVERLAY_ROOT_FILESYSTEMS = $(call LINUX_BRT_ENABLE,CONFIG_SQUASHFS CONFIG_OVERLAY_FS \
	$(if $(BR2_BRT_SQUASHFS_OVERLAY_JFFS2),CONFIG_MTD CONFIG_JFFS2_FS CONFIG_JFFS2_FS_XATTR,CONFIG_EXT4_FS))

# A kernel that has them all stays as it is.
define OVERLAY_ROOT_LINUX_CONFIG_FIXUPS
	$(if $(strip $(OVERLAY_ROOT_FILESYSTEMS)),$(call LINUX_BRT_ENABLE,CONFIG_MISC_FILESYSTEMS))
	$(OVERLAY_ROOT_FILESYSTEMS)
endef

# brt's own configuration has these, and stays in the cache.
ifneq ($(call tree-files,$(BR2_PACKAGE_BUSYBOX_CONFIG)),$(TOPDIR)/package/busybox/busybox.config)
OVERLAY_ROOT_BUSYBOX_CONFIG_FIXUPS = $(foreach option,PIVOT_ROOT FEATURE_MOUNT_FLAGS FEATURE_MOUNT_LABEL FEATURE_VOLUMEID_EXT,\
	$(call KCONFIG_ENABLE_OPT,CONFIG_$(option))$(sep))
endif

define OVERLAY_ROOT_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 755 $(OVERLAY_ROOT_PKGDIR)/overlay-root $(TARGET_DIR)/sbin/overlay-root
	mkdir -p $(addprefix $(TARGET_DIR)/,etc/default overlay rom)
	printf '%s\n' type=$(OVERLAY_ROOT_FSTYPE) $(call shell-quote,device=$(call shell-quote,$(OVERLAY_ROOT_DEVICE))) \
		> $(TARGET_DIR)/etc/default/overlay-root
endef

define OVERLAY_ROOT_INSTALL_INIT_SYSV
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/etc/init.d $(OVERLAY_ROOT_PKGDIR)/S00overlay
endef

$(eval $(generic-package))
