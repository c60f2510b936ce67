@NAME@_VERSION = 1.0
@NAME@_SITE = $(BR2_EXTERNAL_@NAME@_PATH)/app
@NAME@_SITE_METHOD = local
@NAME@_LICENSE = Proprietary

define @NAME@_USERS
	@name@ -1 @name@ -1 * - - - The @name@ service
endef

define @NAME@_INSTALL_INIT_SYSV
	$(INSTALL) -D -m 755 $(@NAME@_PKGDIR)/S90@name@ $(TARGET_DIR)/etc/init.d/S90@name@
endef

define @NAME@_INSTALL_INIT_SYSTEMD
	$(INSTALL) -D -m 644 -t $(TARGET_DIR)/usr/lib/systemd/system $(@NAME@_PKGDIR)/@name@.service
endef

@BUILD@