AUTOMAKE_VERSION = 1.16.5
AUTOMAKE_SOURCE = automake-$(AUTOMAKE_VERSION).tar.xz
AUTOMAKE_SITE = $(BR2_GNU_MIRROR)/automake
AUTOMAKE_DEBIAN_SOURCE = automake-1.16
AUTOMAKE_LICENSE = GPL-2.0+
AUTOMAKE_LICENSE_FILES = COPYING
AUTOMAKE_CPE_ID_VENDOR = gnu

HOST_AUTOMAKE_BRT_HOST_PROGRAMS = automake aclocal
HOST_AUTOMAKE_BRT_HOST_MIN_VERSION = 1.16
HOST_AUTOMAKE_BRT_HOST_PACKAGE = automake:automake:automake
HOST_AUTOMAKE_BRT_ADOPTED_DEPENDENCIES = host-autoconf

# The host's aclocal would take macros from every package that the host has.
define HOST_AUTOMAKE_BRT_ADOPTED_CMDS
	mkdir -p $(HOST_DIR)/libexec $(ACLOCAL_HOST_DIR)
	mv $(ACLOCAL) $(HOST_DIR)/libexec/aclocal
	$(INSTALL) -m 755 $(HOST_AUTOMAKE_PKGDIR)/aclocal $(ACLOCAL)
endef

HOST_AUTOMAKE_DEPENDENCIES = host-autoconf

$(eval $(host-autotools-package))
