RAUC_VERSION = 1.8
RAUC_SOURCE = rauc-$(RAUC_VERSION).tar.xz
RAUC_SITE = https://github.com/rauc/rauc/releases/download/v$(RAUC_VERSION)
RAUC_DEBIAN_SOURCE = rauc
RAUC_BRT_DEBIAN_REVISION = 1.8-2
RAUC_LICENSE = LGPL-2.1
RAUC_LICENSE_FILES = COPYING
RAUC_CPE_ID_VENDOR = pengutronix
RAUC_DEPENDENCIES = host-pkgconf libglib2 openssl \
	$(call if-on,RAUC_DBUS,dbus) $(call if-on,RAUC_NETWORK,libcurl) $(call if-on,RAUC_STREAMING,libnl)
RAUC_BRT_HOST_NEEDS = python3:python3:python3:python

define RAUC_BRT_DEBIAN_LEFT_OUT
	disable-network-tests* test-stats-*: The tests are not run.
	install-wrapper-to-pkgdatadir*: Debian's paths.
endef

RAUC_CONF_OPTS = --disable-create --disable-json --disable-Werror \
	--$(call if-on,RAUC_DBUS,enable,disable)-service \
	--$(call if-on,RAUC_NETWORK,enable,disable)-network \
	--$(call if-on,RAUC_STREAMING,enable,disable)-streaming \
	--with-systemdunitdir=$(if $(BR2_INIT_SYSTEMD),/usr/lib/systemd/system) \
	--with-dbuspolicydir=/usr/share/dbus-1/system.d --with-dbussystemservicedir=/usr/share/dbus-1/system-services \
	--with-dbusinterfacesdir=/usr/share/dbus-1/interfaces

# GLib's generator is written in Python, so the one in the sysroot runs on the host.
define RAUC_GENERATE_INTERFACE
	cd $(@D) && python3 -B $(STAGING_DIR)/usr/bin/gdbus-codegen --generate-c-code rauc-installer-generated \
		--c-generate-autocleanup all --c-namespace R --interface-prefix de.pengutronix.rauc. src/de.pengutronix.rauc.Installer.xml
endef
RAUC_PRE_BUILD_HOOKS += RAUC_GENERATE_INTERFACE

define RAUC_DROP_SERVICE
	cd $(TARGET_DIR)/usr && rm -f lib/systemd/system/rauc.service {bin,libexec}/rauc-service.sh share/dbus-1/*/de.pengutronix.rauc.*
endef
RAUC_POST_INSTALL_TARGET_HOOKS += $(call if-on,RAUC_DBUS,,RAUC_DROP_SERVICE)

# A bundle is a squashfs under dm-verity, on a loop device or, while it is streamed, on a network block device.
RAUC_LINUX_CONFIG_FIXUPS = $(call LINUX_BRT_BUILD_IN,BLK_DEV_DM BLK_DEV_LOOP CRYPTO_SHA256 DM_VERITY SQUASHFS \
	$(call if-on,RAUC_STREAMING,BLK_DEV_NBD),BLK_DEV MD MISC_FILESYSTEMS NET SQUASHFS_ZLIB)

$(eval $(autotools-package))
