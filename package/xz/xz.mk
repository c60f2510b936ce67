XZ_VERSION = 5.4.1
XZ_SOURCE = xz-$(XZ_VERSION).tar.xz
XZ_SITE = https://github.com/tukaani-project/xz/releases/download/v$(XZ_VERSION)
XZ_DEBIAN_SOURCE = xz-utils
XZ_BRT_DEBIAN_REVISION = 5.4.1-1+deb12u1
XZ_LICENSE = Public domain, GPL-2.0+ (scripts), LGPL-2.1+ (getopt)
XZ_LICENSE_FILES = COPYING COPYING.GPLv2 COPYING.LGPLv2.1
XZ_CPE_ID_VENDOR = tukaani
XZ_INSTALL_STAGING = YES

XZ_CONF_OPTS = --disable-scripts $(if $(BR2_TOOLCHAIN_HAS_THREADS),,--disable-threads)
# configure looks for egrep only on its way to threads, and libtool makes no shared library without it.
XZ_CONF_ENV = $(if $(BR2_TOOLCHAIN_HAS_THREADS),,EGREP="grep -E")

$(eval $(autotools-package))
$(eval $(host-autotools-package))
