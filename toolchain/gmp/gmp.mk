GMP_VERSION = 6.2.1
GMP_SOURCE = gmp-$(GMP_VERSION).tar.xz
GMP_SITE = $(BR2_GNU_MIRROR)/gmp
GMP_DEBIAN_SOURCE = gmp=$(GMP_VERSION)+dfsg1
GMP_LICENSE = LGPL-3.0+ or GPL-2.0+
GMP_LICENSE_FILES = COPYING.LESSERv3 COPYINGv2
GMP_CPE_ID_VENDOR = gmplib

# Its assembly code is chosen for the processor that builds it, and would not run on all that share the cache.
HOST_GMP_CONF_OPTS = $(BRT_MATH_LIBRARY_OPTS) --disable-assembly --build=$(GNU_HOST_NAME)

# Debian's tarball has no doc/, which configure expects.
define HOST_GMP_KEEP_TO_LIBRARY
	mkdir -p $(@D)/doc && touch $(@D)/doc/Makefile.in
	$(SED) '/^SUBDIRS = /s/ \(tests\|demos\|tune\|doc\)\b//g' $(@D)/Makefile.in
endef
HOST_GMP_PRE_CONFIGURE_HOOKS += HOST_GMP_KEEP_TO_LIBRARY

$(eval $(host-autotools-package))
