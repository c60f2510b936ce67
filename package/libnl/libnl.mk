LIBNL_VERSION = 3.7.0
LIBNL_SITE = https://github.com/thom311/libnl/releases/download/libnl$(subst .,_,$(LIBNL_VERSION))
LIBNL_DEBIAN_SOURCE = libnl3
LIBNL_BRT_DEBIAN_REVISION = 3.7.0-0.2
LIBNL_LICENSE = LGPL-2.1
LIBNL_LICENSE_FILES = COPYING
LIBNL_CPE_ID_VENDOR = libnl_project
LIBNL_INSTALL_STAGING = YES
LIBNL_DEPENDENCIES = host-bison host-flex host-pkgconf

define LIBNL_BRT_DEBIAN_LEFT_OUT
	debian/*: Debian's paths and symbol versions.
endef

LIBNL_CONF_OPTS = --disable-cli --disable-debug

$(eval $(autotools-package))
