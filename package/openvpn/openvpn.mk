OPENVPN_VERSION = 2.6.14
OPENVPN_SITE = https://swupdate.openvpn.net/community/releases
OPENVPN_DEBIAN_SOURCE = openvpn
OPENVPN_BRT_DEBIAN_REVISION = 2.6.14-0+deb12u2
OPENVPN_LICENSE = GPL-2.0
OPENVPN_LICENSE_FILES = COPYRIGHT.GPL
OPENVPN_CPE_ID_VENDOR = openvpn
OPENVPN_DEPENDENCIES = host-pkgconf libcap-ng openssl

define OPENVPN_BRT_DEBIAN_LEFT_OUT
	move_log_dir* auth-pam_libpam* openvpn-pkcs11warn*: Debian's paths and warnings.
endef

OPENVPN_CONF_OPTS = $(addprefix --disable-,dco lz4 lzo plugin-auth-pam plugin-down-root unit-tests) $(if $(BR2_STATIC_LIBS),--disable-plugins)
OPENVPN_BUILD_CMDS = $(foreach part,compat openvpn,$(TARGET_MAKE_ENV) $(MAKE) -C $(@D)/src/$(part)$(sep))

define OPENVPN_INSTALL_TARGET_CMDS
	$(TARGET_MAKE_ENV) $(MAKE) -C $(@D)/src/openvpn DESTDIR=$(TARGET_DIR) install
	mkdir -p $(TARGET_DIR)/etc/openvpn
endef

OPENVPN_LINUX_CONFIG_FIXUPS = $(call LINUX_BRT_ENABLE,$(addprefix CONFIG_,NET INET NETDEVICES NET_CORE TUN))

OPENVPN_INSTALL_INIT_SYSV = $(INSTALL) -D -m 755 -t $(TARGET_DIR)/etc/init.d $(OPENVPN_PKGDIR)/S60openvpn
OPENVPN_INSTALL_INIT_SYSTEMD = $(call SYSTEM_INSTALL_UNIT,$(OPENVPN_PKGDIR)/openvpn@.service)

$(eval $(autotools-package))
