MESON_VERSION = 1.0.1
MESON_SITE = https://github.com/mesonbuild/meson/releases/download/$(MESON_VERSION)
MESON_DEBIAN_SOURCE = meson
MESON_LICENSE = Apache-2.0
MESON_LICENSE_FILES = COPYING

HOST_MESON_DEPENDENCIES = host-ninja
HOST_MESON_BRT_HOST_NEEDS = python3:python3:python3:python

HOST_MESON_BRT_HOST_PROGRAMS = meson
HOST_MESON_BRT_HOST_MIN_VERSION = 1.0
HOST_MESON_BRT_HOST_PACKAGE = meson:meson:meson
HOST_MESON_BRT_ADOPTED_DEPENDENCIES = host-ninja

# Meson runs from its source, with the host's Python.
define HOST_MESON_INSTALL_CMDS
	mkdir -p $(HOST_DIR)/libexec/meson
	cp -R $(@D)/meson.py $(@D)/mesonbuild $(HOST_DIR)/libexec/meson
	ln -s ../libexec/meson/meson.py $(HOST_DIR)/bin/meson
endef

$(eval $(host-generic-package))
