# Two headers from BSD that much code expects, and that musl leaves out. uClibc-ng's queue.h needs no other file.
MUSL_COMPAT_HEADERS_VERSION = 1.0.35
MUSL_COMPAT_HEADERS_SOURCE = uClibc-ng-$(MUSL_COMPAT_HEADERS_VERSION).tar.xz
MUSL_COMPAT_HEADERS_SITE = https://downloads.uclibc-ng.org/releases/$(MUSL_COMPAT_HEADERS_VERSION)
MUSL_COMPAT_HEADERS_DEBIAN_SOURCE = uclibc
MUSL_COMPAT_HEADERS_DL_SUBDIR = uclibc
MUSL_COMPAT_HEADERS_LICENSE = BSD-3-Clause, MIT
MUSL_COMPAT_HEADERS_LICENSE_FILES = include/sys/queue.h
MUSL_COMPAT_HEADERS_INSTALL_STAGING = YES
MUSL_COMPAT_HEADERS_INSTALL_TARGET = NO
MUSL_COMPAT_HEADERS_BRT_IPK = NO

# An external toolchain may have its own.
define MUSL_COMPAT_HEADERS_INSTALL_STAGING_CMDS
	for header in $(@D)/include/sys/queue.h $(MUSL_COMPAT_HEADERS_PKGDIR)/cdefs.h; do \
		[ -e $(STAGING_DIR)/usr/include/sys/$${header##*/} ] || \
			$(INSTALL) -m 644 $$header $(STAGING_DIR)/usr/include/sys || exit; \
	done
endef

$(eval $(generic-package))
