LIBGLIB2_VERSION = 2.74.6
LIBGLIB2_SOURCE = glib-$(LIBGLIB2_VERSION).tar.xz
LIBGLIB2_SITE = https://download.gnome.org/sources/glib/$(basename $(LIBGLIB2_VERSION))
LIBGLIB2_DEBIAN_SOURCE = glib2.0
LIBGLIB2_BRT_DEBIAN_REVISION = 2.74.6-2+deb12u9
LIBGLIB2_LICENSE = LGPL-2.1+
LIBGLIB2_LICENSE_FILES = LICENSES/LGPL-2.1-or-later.txt
LIBGLIB2_CPE_ID_VENDOR = gnome
LIBGLIB2_CPE_ID_PRODUCT = glib
LIBGLIB2_INSTALL_STAGING = YES
LIBGLIB2_DEPENDENCIES = libffi pcre2 zlib $(call if-on,UTIL_LINUX_LIBMOUNT,util-linux)
LIBGLIB2_BRT_SECONDS = 150

define LIBGLIB2_BRT_DEBIAN_LEFT_OUT
	debian/* 01_gettext-desktopfiles*: Debian's desktop, and its choice of tests.
endef

# Python 3.12 has no distutils, with which the generator for D-Bus sorts versions.
define LIBGLIB2_DROP_DISTUTILS
	$(SED) 's/^import distutils.version/import re/; s/distutils.version.LooseVersion(v)/list(map(int, re.findall("[0-9]+", v)))/' \
		$(@D)/gio/gdbus-2.0/codegen/utils.py
endef
LIBGLIB2_POST_PATCH_HOOKS += LIBGLIB2_DROP_DISTUTILS

LIBGLIB2_CONF_OPTS = -Dtests=false -Dlibmount=$(call if-on,UTIL_LINUX_LIBMOUNT,enabled,disabled) \
	$(foreach feature,libelf nls selinux,-D$(feature)=disabled) -Dgio_module_dir=/usr/lib/gio/modules
# Meson would run programs to learn these.
LIBGLIB2_MESON_EXTRA_PROPERTIES = have_c99_vsnprintf=true have_c99_snprintf=true have_unix98_printf=true

# They serve a compiler, and most are written in Python.
define LIBGLIB2_DROP_DEVELOPERS_TOOLS
	cd $(TARGET_DIR)/usr && rm -rf lib/glib-2.0 share/glib-2.0/{codegen,gdb,gettext,valgrind} share/gettext \
		bin/{gdbus-codegen,gobject-query,gtester,gtester-report} bin/glib-{compile-resources,genmarshal,gettextize,mkenums}
endef
LIBGLIB2_POST_INSTALL_TARGET_HOOKS += LIBGLIB2_DROP_DEVELOPERS_TOOLS

$(eval $(meson-package))
