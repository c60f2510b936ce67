PKGCONF_VERSION = 1.8.1
PKGCONF_SOURCE = pkgconf-$(PKGCONF_VERSION).tar.xz
PKGCONF_SITE = https://distfiles.ariadne.space/pkgconf
PKGCONF_DEBIAN_SOURCE = pkgconf
PKGCONF_LICENSE = pkgconf
PKGCONF_LICENSE_FILES = COPYING
PKGCONF_CPE_ID_VENDOR = pkgconf

PKG_CONFIG_HOST_BINARY = $(HOST_DIR)/bin/pkg-config

HOST_PKGCONF_BRT_HOST_PROGRAMS = pkgconf
HOST_PKGCONF_BRT_HOST_MIN_VERSION = 1.6.3
HOST_PKGCONF_BRT_HOST_PACKAGE = pkgconf:pkgconf:pkgconf
HOST_PKGCONF_CONF_OPTS = --disable-shared --enable-static

# The real program reads the host's .pc files, so it leaves PATH.
define HOST_PKGCONF_WRAP
	mkdir -p $(HOST_DIR)/libexec
	mv $(HOST_DIR)/bin/pkgconf $(HOST_DIR)/libexec/pkgconf
	$(INSTALL) -m 755 $(HOST_PKGCONF_PKGDIR)/pkg-config $(PKG_CONFIG_HOST_BINARY)
	ln -s pkg-config $(HOST_DIR)/bin/pkgconf
endef
HOST_PKGCONF_POST_INSTALL_HOOKS += HOST_PKGCONF_WRAP

define HOST_PKGCONF_BRT_ADOPTED_CMDS
	$(call brt-adopt-macros,pkgconf,aclocal/pkg.m4)
	$(HOST_PKGCONF_WRAP)
endef

$(eval $(host-autotools-package))
