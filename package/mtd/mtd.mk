MTD_VERSION = 2.1.5
MTD_SOURCE = mtd-utils-$(MTD_VERSION).tar.bz2
MTD_SITE = https://infraroot.at/pub/mtd
MTD_DEBIAN_SOURCE = mtd-utils
MTD_LICENSE = GPL-2.0
MTD_LICENSE_FILES = COPYING
MTD_CPE_ID_VENDOR = mtd-utils_project
MTD_CPE_ID_PRODUCT = mtd-utils

HOST_MTD_BRT_HOST_PROGRAMS = mkfs.ubifs mkfs.jffs2 jffs2dump sumtool ubinize
HOST_MTD_BRT_HOST_MIN_VERSION = 2.1
HOST_MTD_BRT_HOST_PACKAGE = mtd-utils:mtd-utils-ubi:mtd-utils

# Debian's archive has no configure.
HOST_MTD_AUTORECONF = YES
HOST_MTD_DEPENDENCIES = host-lzo host-pkgconf host-util-linux host-zlib host-zstd
HOST_MTD_CONF_OPTS = --without-crypto --without-selinux --without-tests --disable-unit-tests

$(eval $(host-autotools-package))
