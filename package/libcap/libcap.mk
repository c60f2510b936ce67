LIBCAP_VERSION = 2.66
LIBCAP_SOURCE = libcap-$(LIBCAP_VERSION).tar.xz
LIBCAP_SITE = $(BR2_KERNEL_MIRROR)/linux/libs/security/linux-privs/libcap2
LIBCAP_DEBIAN_SOURCE = libcap2
LIBCAP_BRT_DEBIAN_REVISION = 1:2.66-4+deb12u3
LIBCAP_LICENSE = BSD-3-Clause or GPL-2.0
LIBCAP_LICENSE_FILES = License
LIBCAP_CPE_ID_VENDOR = libcap_project
LIBCAP_INSTALL_STAGING = YES

define LIBCAP_BRT_DEBIAN_LEFT_OUT
	Hide-private-symbols*: Debian's list of symbols.
endef

LIBCAP_RUN_MAKE = $(TARGET_MAKE_ENV) CFLAGS="$(TARGET_CFLAGS)" LDFLAGS="$(TARGET_LDFLAGS)" $(MAKE) CROSS_COMPILE=$(TARGET_CROSS) \
	BUILD_CC="$(HOSTCC)" BUILD_CFLAGS=-O1 BUILD_LDFLAGS= prefix=/usr lib=lib GOLANG=no PAM_CAP=no USE_GPERF=no RAISE_SETFCAP=no \
	SHARED=$(if $(BR2_STATIC_LIBS),no,yes) PTHREADS=$(if $(BR2_TOOLCHAIN_HAS_THREADS),yes,no)
# $(1): the goal, for the library and the chosen programs
LIBCAP_MAKE_PARTS = $(foreach part,libcap $(call if-on,LIBCAP_TOOLS,progs),$(LIBCAP_RUN_MAKE) -C $(@D)/$(part) $(1)$(sep))

LIBCAP_BUILD_CMDS = $(call LIBCAP_MAKE_PARTS,all)
LIBCAP_INSTALL_STAGING_CMDS = $(LIBCAP_RUN_MAKE) -C $(@D)/libcap DESTDIR=$(STAGING_DIR) install$(if $(BR2_SHARED_LIBS),-shared)
LIBCAP_INSTALL_TARGET_CMDS = $(call LIBCAP_MAKE_PARTS,DESTDIR=$(TARGET_DIR) install)

$(eval $(generic-package))
