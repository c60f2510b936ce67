LIBGPIOD_VERSION = 1.6.3
LIBGPIOD_SOURCE = libgpiod-$(LIBGPIOD_VERSION).tar.xz
LIBGPIOD_SITE = $(BR2_KERNEL_MIRROR)/software/libs/libgpiod
LIBGPIOD_DEBIAN_SOURCE = libgpiod
LIBGPIOD_BRT_DEBIAN_REVISION = 1.6.3-1
LIBGPIOD_LICENSE = LGPL-2.1+
LIBGPIOD_LICENSE_FILES = COPYING
LIBGPIOD_INSTALL_STAGING = YES

define LIBGPIOD_BRT_DEBIAN_LEFT_OUT
	Don-t-run-help2man*: The manuals are not built.
endef

LIBGPIOD_CONF_OPTS = --$(call if-on,LIBGPIOD_TOOLS,enable,disable)-tools $(addprefix --disable-,bindings-cxx bindings-python tests)
LIBGPIOD_CONF_ENV = ac_cv_prog_has_help2man=false ac_cv_prog_has_doxygen=false

$(eval $(autotools-package))
