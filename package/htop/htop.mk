HTOP_VERSION = 3.2.2
HTOP_SOURCE = htop-$(HTOP_VERSION).tar.xz
HTOP_SITE = https://github.com/htop-dev/htop/releases/download/$(HTOP_VERSION)
HTOP_DEBIAN_SOURCE = htop
HTOP_BRT_DEBIAN_REVISION = 3.2.2-2
HTOP_LICENSE = GPL-2.0+
HTOP_LICENSE_FILES = COPYING
HTOP_CPE_ID_VENDOR = htop
HTOP_DEPENDENCIES = ncurses

# Debian's archive has no configure.
HTOP_AUTORECONF = YES
HTOP_CONF_ENV = HTOP_NCURSES$(call UPPERCASE,$(NCURSES_LIB_SUFFIX))6_CONFIG_SCRIPT=$(STAGING_DIR)/usr/bin/$(NCURSES_CONFIG_SCRIPTS)
HTOP_CONF_OPTS = $(addprefix --disable-,capabilities delayacct sensors unwind) --$(call if-on,NCURSES_WCHAR,enable,disable)-unicode
HTOP_INSTALL_TARGET_OPTS = DESTDIR=$(TARGET_DIR) install-exec

$(eval $(autotools-package))
