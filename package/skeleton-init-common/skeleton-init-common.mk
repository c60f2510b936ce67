# brt's own skeleton. All target packages are built on it, so only the layout of /usr and the init system may change it.

SKELETON_INIT_COMMON_SOURCE =
SKELETON_INIT_COMMON_LICENSE = MIT
SKELETON_INIT_COMMON_PROVIDES = skeleton
SKELETON_INIT_COMMON_ADD_SKELETON_DEPENDENCY = NO
SKELETON_INIT_COMMON_ADD_TOOLCHAIN_DEPENDENCY = NO
SKELETON_INIT_COMMON_BRT_IPK = NO
SKELETON_INIT_COMMON_INSTALL_STAGING = YES

define SKELETON_INIT_COMMON_INSTALL_STAGING_CMDS
	$(call SYSTEM_TOP_FOLDERS,$(STAGING_DIR))
	mkdir -p $(STAGING_DIR)/usr/include
endef

# What changes at run time is linked into /tmp or /run, so that a read-only root works.
define SKELETON_INIT_COMMON_INSTALL_TARGET_CMDS
	$(call SYSTEM_TOP_FOLDERS,$(TARGET_DIR))
	cd $(TARGET_DIR) && mkdir -p dev/pts dev/shm etc/profile.d media mnt opt proc root run/lock sys tmp usr/share var/lib \
		$(addprefix etc/network/if-,pre-up.d up.d down.d post-down.d)
	$(INSTALL) -m 644 -t $(TARGET_DIR)/etc $(SKELETON_INIT_COMMON_PKGDIR)/etc/*
	printf 'auto lo\niface lo inet loopback\n' > $(TARGET_DIR)/etc/network/interfaces
	cd $(TARGET_DIR) && for name in cache log spool tmp; do ln -s ../tmp var/$$name; done
	cd $(TARGET_DIR) && ln -s ../../tmp var/lib/misc && ln -s ../run var/run && ln -s ../run/lock var/lock
	cd $(TARGET_DIR) && ln -s ../proc/self/mounts etc/mtab && ln -s ../run/resolv.conf etc/resolv.conf
	cd $(TARGET_DIR)/dev && ln -s ../proc/self/fd fd && ln -s fd/0 stdin && ln -s fd/1 stdout && ln -s fd/2 stderr
	ln -s ../tmp/log $(TARGET_DIR)/dev/log
endef

# systemd mounts the kernel's file systems itself, and sets the modes of the folders in /var, which a link would pass on.
define SKELETON_INIT_COMMON_SUIT_SYSTEMD
	cd $(TARGET_DIR) && rm -r etc/network dev/log && for name in cache lib/misc log spool tmp; do rm var/$$name && mkdir var/$$name; done
	$(SED) '/^\(proc\|sysfs\|devpts\|tmpfs\)\s/d; /^\/dev\/root/s/1$$/0/' $(TARGET_DIR)/etc/fstab
endef
SKELETON_INIT_COMMON_POST_INSTALL_TARGET_HOOKS += $(if $(BR2_INIT_SYSTEMD),SKELETON_INIT_COMMON_SUIT_SYSTEMD)

$(eval $(generic-package))
