READLINE_VERSION = 8.2
READLINE_SITE = $(BR2_GNU_MIRROR)/readline
READLINE_DEBIAN_SOURCE = readline
READLINE_BRT_DEBIAN_REVISION = 8.2-1.3
READLINE_LICENSE = GPL-3.0+
READLINE_LICENSE_FILES = COPYING
READLINE_CPE_ID_VENDOR = gnu
READLINE_INSTALL_STAGING = YES
READLINE_DEPENDENCIES = ncurses

define READLINE_BRT_DEBIAN_LEFT_OUT
	rl-no-* configure-tinfo* rlfe-* fix-wformat-security*: Debian's way of linking, and an example that is not built.
endef

READLINE_CONF_ENV = bash_cv_func_sigsetjmp=present bash_cv_wcwidth_broken=no CFLAGS="$(TARGET_CFLAGS) -std=gnu17"
READLINE_CONF_OPTS = --with-curses --disable-install-examples \
	--$(call if-on,READLINE_BRACKETED_PASTE,enable,disable)-bracketed-paste-default
READLINE_MAKE_OPTS = SHLIB_LIBS=-lncurses

$(eval $(autotools-package))
