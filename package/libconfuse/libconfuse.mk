LIBCONFUSE_VERSION = 3.3
LIBCONFUSE_SOURCE = confuse-$(LIBCONFUSE_VERSION).tar.xz
LIBCONFUSE_SITE = https://github.com/libconfuse/libconfuse/releases/download/v$(LIBCONFUSE_VERSION)
LIBCONFUSE_DEBIAN_SOURCE = libconfuse
LIBCONFUSE_LICENSE = ISC
LIBCONFUSE_LICENSE_FILES = LICENSE
LIBCONFUSE_CPE_ID_VENDOR = libconfuse_project

# Debian's archive has no configure, and none of gettext's files.
HOST_LIBCONFUSE_AUTORECONF = YES
HOST_LIBCONFUSE_AUTOPOINT = YES
HOST_LIBCONFUSE_DEPENDENCIES = host-flex host-gettext
HOST_LIBCONFUSE_CONF_OPTS = --disable-examples --disable-nls --disable-rpath

$(eval $(host-autotools-package))
