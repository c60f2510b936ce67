GETTEXT_VERSION = 0.21
GETTEXT_SOURCE = gettext-$(GETTEXT_VERSION).tar.xz
GETTEXT_SITE = $(BR2_GNU_MIRROR)/gettext
GETTEXT_DEBIAN_SOURCE = gettext
GETTEXT_LICENSE = GPL-3.0+
GETTEXT_LICENSE_FILES = COPYING
GETTEXT_CPE_ID_VENDOR = gnu

HOST_GETTEXT_BRT_HOST_PROGRAMS = autopoint msgfmt msgmerge xgettext
HOST_GETTEXT_BRT_HOST_MIN_VERSION = 0.21
HOST_GETTEXT_BRT_HOST_PACKAGE = autopoint:gettext-devel:gettext
HOST_GETTEXT_BRT_ADOPTED_CMDS = $(call brt-adopt-macros,autopoint,$(HOST_GETTEXT_MACROS:%=aclocal/%.m4) gettext/m4/*.m4)
HOST_GETTEXT_MACROS = gettext host-cpu-c-abi iconv intlmacosx lib-ld lib-link lib-prefix nls po progtest

HOST_GETTEXT_CONF_OPTS = \
	$(addprefix --disable-,acl c++ csharp curses java libasprintf native-java openmp shared) --enable-static \
	$(addprefix --without-,bzip2 cvs emacs git) $(addprefix --with-included-,glib libcroco libunistring libxml)

$(eval $(host-autotools-package))
