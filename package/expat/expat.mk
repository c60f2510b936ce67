EXPAT_VERSION = 2.5.0
EXPAT_SOURCE = expat-$(EXPAT_VERSION).tar.xz
EXPAT_SITE = https://github.com/libexpat/libexpat/releases/download/R_$(subst .,_,$(EXPAT_VERSION))
EXPAT_DEBIAN_SOURCE = expat
EXPAT_BRT_DEBIAN_REVISION = 2.5.0-1+deb12u2
EXPAT_BRT_DEBIAN_STRIP = 2
EXPAT_LICENSE = MIT
EXPAT_LICENSE_FILES = COPYING
EXPAT_CPE_ID_VENDOR = libexpat_project
EXPAT_CPE_ID_PRODUCT = libexpat
EXPAT_INSTALL_STAGING = YES

define EXPAT_BRT_DEBIAN_LEFT_OUT
	fix-expat-noconfig* fix-expat-cmake*: Debian's library folder.
endef

EXPAT_CONF_OPTS = $(addprefix --without-,docbook examples tests xmlwf)
HOST_EXPAT_CONF_OPTS = $(addprefix --without-,docbook examples tests)

# Debian's archive is of the repository: it has the release's files in expat/, and no configure.
EXPAT_AUTORECONF = YES
define EXPAT_LIFT_SOURCE
	cd $(@D) && if [ -d expat ]; then rm -f COPYING README.md && mv expat/* .; fi
endef
EXPAT_POST_EXTRACT_HOOKS += EXPAT_LIFT_SOURCE
HOST_EXPAT_POST_EXTRACT_HOOKS += EXPAT_LIFT_SOURCE

$(eval $(autotools-package))
$(eval $(host-autotools-package))
