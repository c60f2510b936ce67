# What BusyBox's init runs at boot and at shutdown.

INITSCRIPTS_SOURCE =
INITSCRIPTS_LICENSE = MIT
INITSCRIPTS_ADD_TOOLCHAIN_DEPENDENCY = NO

define INITSCRIPTS_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/etc/init.d $(addprefix $(INITSCRIPTS_PKGDIR)/init.d/,rcS rcK S02sysctl S11modules S40network)
	$(call SYSTEM_INSTALL_DAEMON,01,/sbin/syslogd,-n)
	$(call SYSTEM_INSTALL_DAEMON,02,/sbin/klogd,-n)
endef

ifeq ($(BR2_ROOTFS_DEVICE_CREATION_DYNAMIC_MDEV),y)
define INITSCRIPTS_INSTALL_MDEV
	$(INSTALL) -m 755 -t $(TARGET_DIR)/etc/init.d $(INITSCRIPTS_PKGDIR)/init.d/S10mdev
	$(INSTALL) -m 644 -t $(TARGET_DIR)/etc $(INITSCRIPTS_PKGDIR)/mdev.conf
endef
INITSCRIPTS_POST_INSTALL_TARGET_HOOKS += INITSCRIPTS_INSTALL_MDEV
endif

$(eval $(generic-package))
