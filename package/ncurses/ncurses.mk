NCURSES_VERSION = 6.4
NCURSES_SITE = $(BR2_GNU_MIRROR)/ncurses
NCURSES_DEBIAN_SOURCE = ncurses
NCURSES_BRT_DEBIAN_REVISION = 6.4-4
NCURSES_LICENSE = X11-distribute-modifications-variant
NCURSES_LICENSE_FILES = COPYING
NCURSES_CPE_ID_VENDOR = gnu
NCURSES_INSTALL_STAGING = YES
NCURSES_BRT_HOST_NEEDS = tic:ncurses-bin:ncurses:ncurses

define NCURSES_BRT_DEBIAN_LEFT_OUT
	01-debian* 02-debian* 03-debian*: Debian's terminals, paths and manuals.
	fix-configure-root-args*: It changes only an input of autoconf, which does not run.
endef

NCURSES_LIB_SUFFIX = $(call if-on,NCURSES_WCHAR,w)
NCURSES_CONFIG_SCRIPTS = ncurses$(NCURSES_LIB_SUFFIX)6-config

NCURSES_CONF_OPTS = $(addprefix --without-,ada cxx cxx-binding debug gpm manpages tests) \
	$(addprefix --disable-,big-core db-install rpath rpath-hack stripping) \
	--enable-overwrite --enable-pc-files --with-pkg-config-libdir=/usr/lib/pkgconfig \
	--with-build-cc="$(HOSTCC)" --with-build-cflags=-std=gnu17 $(call if-on,NCURSES_WCHAR,--enable-widec) \
	--$(if $(BR2_STATIC_LIBS),without,with)-shared --$(if $(BR2_SHARED_LIBS),without,with)-normal \
	--$(call if-on,NCURSES_TARGET_PROGS,with,without)-progs

# Programs that ask for -lncurses or -lcurses get the wide library.
define NCURSES_LINK_NARROW_NAMES
	cd $(STAGING_DIR)/usr/lib && for file in lib{ncurses,form,menu,panel}w.{a,so} pkgconfig/{ncurses,form,menu,panel}w.pc; do \
		[ ! -e $$file ] || ln -sf $${file$(SHARP_SIGN)*/} $${file/w./.}; \
	done
	cd $(STAGING_DIR)/usr/lib && for kind in a so; do [ ! -e libncurses.$$kind ] || ln -sf libncurses.$$kind libcurses.$$kind; done
endef
NCURSES_POST_INSTALL_STAGING_HOOKS += $(call if-on,NCURSES_WCHAR,NCURSES_LINK_NARROW_NAMES)

NCURSES_TERMINALS = ansi dumb linux putty screen screen-256color tmux tmux-256color vt100 vt102 vt220 xterm xterm-256color \
	xterm-color $(notdir $(call option-text,BR2_PACKAGE_NCURSES_ADDITIONAL_TERMINFO))

define NCURSES_INSTALL_TERMINFO
	mkdir -p $(TARGET_DIR)/usr/share/terminfo
	tic -x -o $(TARGET_DIR)/usr/share/terminfo -e $(call shell-quote,$(subst $(space),$(comma),$(strip $(NCURSES_TERMINALS)))) \
		$(@D)/misc/terminfo.src
endef
NCURSES_POST_INSTALL_TARGET_HOOKS += NCURSES_INSTALL_TERMINFO

$(eval $(autotools-package))
