MTOOLS_VERSION = 4.0.32
MTOOLS_SOURCE = mtools-$(MTOOLS_VERSION).tar.bz2
MTOOLS_SITE = $(BR2_GNU_MIRROR)/mtools
MTOOLS_DEBIAN_SOURCE = mtools=4.0.33-1+really$(MTOOLS_VERSION)
MTOOLS_LICENSE = GPL-3.0+
MTOOLS_LICENSE_FILES = COPYING
MTOOLS_CPE_ID_VENDOR = gnu

# Older releases ignore SOURCE_DATE_EPOCH.
HOST_MTOOLS_BRT_HOST_PROGRAMS = mcopy mattrib mdel mdir mformat mlabel mmd mtype
HOST_MTOOLS_BRT_HOST_MIN_VERSION = 4.0.20
HOST_MTOOLS_BRT_HOST_PACKAGE = mtools:mtools:mtools

HOST_MTOOLS_CONF_OPTS = --without-x --disable-floppyd
HOST_MTOOLS_MAKE_OPTS = mtools
HOST_MTOOLS_INSTALL_OPTS = -j1 install-links

$(eval $(host-autotools-package))
