LIBPNG_VERSION = 1.6.39
LIBPNG_SOURCE = libpng-$(LIBPNG_VERSION).tar.xz
LIBPNG_SITE = https://downloads.sourceforge.net/project/libpng/libpng16/$(LIBPNG_VERSION)
LIBPNG_DEBIAN_SOURCE = libpng1.6
LIBPNG_BRT_DEBIAN_REVISION = 1.6.39-2+deb12u5
LIBPNG_LICENSE = libpng-2.0
LIBPNG_LICENSE_FILES = LICENSE
LIBPNG_CPE_ID_VENDOR = libpng
LIBPNG_INSTALL_STAGING = YES
LIBPNG_CONFIG_SCRIPTS = libpng16-config libpng-config
LIBPNG_DEPENDENCIES = zlib
LIBPNG_CONF_OPTS = --disable-tests --disable-tools

define LIBPNG_BRT_DEBIAN_LEFT_OUT
	libpng-config*: Debian's library folder.
endef

$(eval $(autotools-package))
