GENIMAGE_VERSION = 16
GENIMAGE_SOURCE = genimage-$(GENIMAGE_VERSION).tar.xz
GENIMAGE_SITE = https://github.com/pengutronix/genimage/releases/download/v$(GENIMAGE_VERSION)
GENIMAGE_LICENSE = GPL-2.0
GENIMAGE_LICENSE_FILES = COPYING

HOST_GENIMAGE_BRT_HOST_PROGRAMS = genimage
HOST_GENIMAGE_BRT_HOST_PACKAGE = genimage::genimage

HOST_GENIMAGE_DEPENDENCIES = host-libconfuse host-pkgconf

$(eval $(host-autotools-package))
