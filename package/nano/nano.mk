NANO_VERSION = 7.2
NANO_SOURCE = nano-$(NANO_VERSION).tar.xz
NANO_SITE = https://www.nano-editor.org/dist/v$(basename $(NANO_VERSION))
NANO_DEBIAN_SOURCE = nano
NANO_BRT_DEBIAN_REVISION = 7.2-1+deb12u1
NANO_LICENSE = GPL-3.0+
NANO_LICENSE_FILES = COPYING
NANO_CPE_ID_VENDOR = gnu
NANO_DEPENDENCIES = ncurses

NANO_CONF_OPTS = --disable-libmagic --$(call if-on,NCURSES_WCHAR,enable,disable)-utf8 $(call if-on,NANO_TINY,--enable-tiny)

$(eval $(autotools-package))
