IPROUTE2_VERSION = 6.1.0
IPROUTE2_SOURCE = iproute2-$(IPROUTE2_VERSION).tar.xz
IPROUTE2_SITE = $(BR2_KERNEL_MIRROR)/linux/utils/net/iproute2
IPROUTE2_DEBIAN_SOURCE = iproute2
IPROUTE2_BRT_DEBIAN_REVISION = 6.1.0-3
IPROUTE2_LICENSE = GPL-2.0+
IPROUTE2_LICENSE_FILES = COPYING
IPROUTE2_CPE_ID_VENDOR = iproute2_project
IPROUTE2_DEPENDENCIES = host-bison host-flex host-pkgconf

define IPROUTE2_BRT_DEBIAN_LEFT_OUT
	0001-Add-moo-feature*: A joke of Debian's.
endef

IPROUTE2_CONFIGURE_CMDS = cd $(@D) && $(TARGET_CONFIGURE_OPTS) ./configure --libbpf_force off

# uClibc-ng's assert.h lacks C11's static_assert.
IPROUTE2_DEFINES = $(if $(BR2_TOOLCHAIN_USES_UCLIBC),-Dstatic_assert=_Static_assert)

IPROUTE2_RUN_MAKE = $(TARGET_CONFIGURE_OPTS) $(MAKE) -C $(@D) SUBDIRS="lib ip tc bridge misc" HOSTCC="$(HOSTCC)" \
	CCOPTS=$(IPROUTE2_DEFINES) SHARED_LIBS=$(if $(BR2_STATIC_LIBS),n,y)
IPROUTE2_BUILD_CMDS = $(IPROUTE2_RUN_MAKE)

# routel is written in Python.
define IPROUTE2_INSTALL_TARGET_CMDS
	$(IPROUTE2_RUN_MAKE) DESTDIR=$(TARGET_DIR) install
	$(RM) -r $(TARGET_DIR)/sbin/routel $(TARGET_DIR)/usr/share/bash-completion
endef

$(eval $(generic-package))
