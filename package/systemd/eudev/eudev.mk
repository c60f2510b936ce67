# udev without the rest of systemd. It has the name by which Buildroot's recipes know that, and systemd's source,
# so it lies in that recipe's folder and is read after it.

$(foreach name,VERSION SITE DEBIAN_SOURCE BRT_DEBIAN_REVISION BRT_DEBIAN_LEFT_OUT LICENSE LICENSE_FILES CPE_ID_VENDOR DEPENDENCIES,\
	$(eval EUDEV_$(name) = $$(SYSTEMD_$(name))))
EUDEV_SOURCE = systemd-$(SYSTEMD_VERSION).tar.gz
EUDEV_DL_SUBDIR = systemd
EUDEV_CPE_ID_PRODUCT = systemd
EUDEV_PROVIDES = udev
EUDEV_INSTALL_STAGING = YES
EUDEV_BRT_SECONDS = 150

# With a split /usr, it also reads the rules in /lib/udev, where packages put theirs.
EUDEV_CONF_OPTS = $(SYSTEMD_SHARED_OPTS) -Dlink-udev-shared=false -Dsplit-usr=true -Drootprefix=/

EUDEV_BUILD = $(@D)/buildroot-build
EUDEV_HELPERS = $(foreach name,ata_id cdrom_id mtd_probe scsi_id v4l_id,src/udev/$(name))
EUDEV_GENERATED_RULES = rules.d/50-udev-default.rules
EUDEV_RULES = $(addprefix 60-,block cdrom_id drm input-id persistent-alsa persistent-input persistent-storage persistent-v4l serial) \
	75-probe_mtd 78-sound-card 80-drivers
EUDEV_NINJA_OPTS = udevadm libudev $(EUDEV_HELPERS) $(EUDEV_GENERATED_RULES) src/libudev/libudev.pc src/udev/udev.pc

EUDEV_INSTALL_LIBRARY = $(INSTALL) -D -m 755 $(EUDEV_BUILD)/libudev.so.1 $(1)/usr/lib/libudev.so.1

define EUDEV_INSTALL_STAGING_CMDS
	$(call EUDEV_INSTALL_LIBRARY,$(STAGING_DIR))
	ln -sf libudev.so.1 $(STAGING_DIR)/usr/lib/libudev.so
	$(INSTALL) -D -m 644 -t $(STAGING_DIR)/usr/include $(@D)/src/libudev/libudev.h
	$(INSTALL) -D -m 644 -t $(STAGING_DIR)/usr/lib/pkgconfig $(EUDEV_BUILD)/src/{libudev/libudev,udev/udev}.pc
endef

define EUDEV_INSTALL_TARGET_CMDS
	$(call EUDEV_INSTALL_LIBRARY,$(TARGET_DIR))
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/bin $(EUDEV_BUILD)/udevadm
	ln -sf ../bin/udevadm $(TARGET_DIR)/usr/sbin/udevd
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/lib/udev $(addprefix $(EUDEV_BUILD)/,$(EUDEV_HELPERS))
	$(INSTALL) -D -m 644 -t $(TARGET_DIR)/lib/udev/rules.d $(EUDEV_BUILD)/$(EUDEV_GENERATED_RULES) $(EUDEV_RULES:%=$(@D)/rules.d/%.rules)
	mkdir -p $(TARGET_DIR)/etc/udev/rules.d
endef

EUDEV_USERS = $(SYSTEMD_DEVICE_GROUPS)
EUDEV_LINUX_CONFIG_FIXUPS = $(call LINUX_BRT_ENABLE,$(SYSTEMD_UDEV_KERNEL_OPTIONS))
EUDEV_INSTALL_INIT_SYSV = $(INSTALL) -D -m 755 -t $(TARGET_DIR)/etc/init.d $(EUDEV_PKGDIR)/S10udev

$(eval $(meson-package))
