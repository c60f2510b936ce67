BISON_VERSION = 3.8.2
BISON_SOURCE = bison-$(BISON_VERSION).tar.xz
BISON_SITE = $(BR2_GNU_MIRROR)/bison
BISON_DEBIAN_SOURCE = bison=$(BISON_VERSION)+dfsg
BISON_LICENSE = GPL-3.0+
BISON_LICENSE_FILES = COPYING
BISON_CPE_ID_VENDOR = gnu

HOST_BISON_BRT_HOST_PROGRAMS = bison
HOST_BISON_BRT_HOST_MIN_VERSION = 3.5
HOST_BISON_BRT_HOST_PACKAGE = bison:bison:bison
HOST_BISON_BRT_ADOPTED_DEPENDENCIES = host-m4

# A built bison installs yacc too. The host's yacc, if it has one, may be another program.
define HOST_BISON_BRT_ADOPTED_CMDS
	printf '#!/bin/sh\nexec "$${0%%/*}/bison" -y "$$@"\n' >$(HOST_DIR)/bin/yacc
	chmod 755 $(HOST_DIR)/bin/yacc
endef

HOST_BISON_DEPENDENCIES = host-m4
HOST_BISON_CONF_OPTS = --without-libtextstyle-prefix
# Debian's archive has no manual. The makefile needs its file all the same, and must not cut the examples out of it anew.
define HOST_BISON_STAND_IN_FOR_MANUAL
	test -e $(@D)/doc/bison.texi || touch -r $(@D)/configure $(@D)/doc/bison.texi
endef
HOST_BISON_POST_EXTRACT_HOOKS += HOST_BISON_STAND_IN_FOR_MANUAL
HOST_BISON_MAKE_OPTS = INFO_DEPS= dist_man_MANS= doc_bison_TEXINFOS= FIGS_GV= extracted= MAKEINFO=true
HOST_BISON_INSTALL_OPTS = $(HOST_BISON_MAKE_OPTS) install

$(eval $(host-autotools-package))
