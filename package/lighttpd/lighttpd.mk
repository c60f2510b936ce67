LIGHTTPD_VERSION = 1.4.69
LIGHTTPD_SOURCE = lighttpd-$(LIGHTTPD_VERSION).tar.xz
LIGHTTPD_SITE = https://download.lighttpd.net/lighttpd/releases-1.4.x
LIGHTTPD_DEBIAN_SOURCE = lighttpd
LIGHTTPD_BRT_DEBIAN_REVISION = 1.4.69-1
LIGHTTPD_LICENSE = BSD-3-Clause
LIGHTTPD_LICENSE_FILES = COPYING
LIGHTTPD_CPE_ID_VENDOR = lighttpd
LIGHTTPD_DEPENDENCIES = $(call enabled-packages,libxcrypt musl-compat-headers) $(call if-on,LIGHTTPD_OPENSSL,openssl) \
	$(call if-on,LIGHTTPD_PCRE,pcre2) $(call if-on,LIGHTTPD_ZLIB,zlib)

LIGHTTPD_CONF_OPTS = -Dauto_features=disabled -Dwith_openssl=$(call if-on,LIGHTTPD_OPENSSL,true,false) \
	-Dwith_pcre2=$(call if-on,LIGHTTPD_PCRE,true,false) -Dwith_pcre=$(call if-on,LIGHTTPD_PCRE,pcre2,disabled) \
	-Dwith_zlib=$(call if-on,LIGHTTPD_ZLIB,enabled,disabled)

define LIGHTTPD_INSTALL_CONFIGURATION
	mkdir -p $(TARGET_DIR)/etc/lighttpd/conf.d $(TARGET_DIR)/var/www
	$(INSTALL) -m 644 -t $(TARGET_DIR)/etc/lighttpd $(LIGHTTPD_PKGDIR)/lighttpd.conf
endef
LIGHTTPD_POST_INSTALL_TARGET_HOOKS += LIGHTTPD_INSTALL_CONFIGURATION

LIGHTTPD_INSTALL_INIT_SYSV = $(call SYSTEM_INSTALL_DAEMON,50,/usr/sbin/lighttpd,-D -f /etc/lighttpd/lighttpd.conf)
LIGHTTPD_INSTALL_INIT_SYSTEMD = $(call SYSTEM_INSTALL_UNIT,$(LIGHTTPD_PKGDIR)/lighttpd.service)

$(eval $(meson-package))
