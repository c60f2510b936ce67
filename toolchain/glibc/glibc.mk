GLIBC_VERSION = 2.36
GLIBC_SOURCE = glibc-$(GLIBC_VERSION).tar.xz
GLIBC_SITE = $(BR2_GNU_MIRROR)/glibc
GLIBC_DEBIAN_SOURCE = glibc
GLIBC_LICENSE = GPL-2.0+ (programs), LGPL-2.1+, BSD-3-Clause, MIT (library)
GLIBC_LICENSE_FILES = COPYING COPYING.LIB LICENSES
GLIBC_CPE_ID_VENDOR = gnu
GLIBC_BRT_HOST_NEEDS = gawk python3:python3:python3:python
GLIBC_BRT_SECONDS = 400
GLIBC_KCONFIG_VAR = BR2_PACKAGE_GLIBC
GLIBC_DEPENDENCIES = gcc-initial host-bison linux-headers
GLIBC_ADD_SKELETON_DEPENDENCY = NO
GLIBC_ADD_TOOLCHAIN_DEPENDENCY = NO
GLIBC_INSTALL_STAGING = YES

# Debian's tarball has no manual. The image gets no locales or iconv modules, and the rest serves glibc's own tests.
define GLIBC_LEAVE_OUT_FOLDERS
	$(SED) '/^all-subdirs = /,/[^\\]$$/s/\b\(manual\|po\|iconvdata\|localedata\|timezone\|support\|conform\)\b//g' $(@D)/Makeconfig
endef
GLIBC_PRE_CONFIGURE_HOOKS += GLIBC_LEAVE_OUT_FOLDERS

# Programs then start on a kernel that is older than the headers.
GLIBC_OLDEST_KERNEL = 3.2

# glibc cannot be compiled without optimisation. CXX=false keeps it from the host's g++.
define GLIBC_CONFIGURE_CMDS
	mkdir -p $(@D)/build
	cd $(@D)/build && $(BRT_LIBRARY_TOOLS) CC="$(BRT_LIBRARY_CC)" CXX=false BUILD_CC="$(HOSTCC)" MAKEINFO=: \
		CFLAGS="$(patsubst -O0,-O1,$(BRT_LIBRARY_CODE_FLAGS))" LDFLAGS="$(BRT_ARCH_LINK_FLAGS)" \
		../configure --build=$(GNU_HOST_NAME) --host=$(GNU_TARGET_NAME) --prefix=/usr \
		--with-headers=$(STAGING_DIR)/usr/include --with-pkgversion=brt --without-gd --without-selinux \
		$(addprefix --disable-,werror crypt profile build-nscd nscd timezone-tools) \
		--enable-kernel=$(GLIBC_OLDEST_KERNEL)
endef

GLIBC_RUN_MAKE = $(TARGET_MAKE_ENV) $(MAKE) -C $(@D)/build
GLIBC_BUILD_CMDS = $(GLIBC_RUN_MAKE)

define GLIBC_INSTALL_STAGING_CMDS
	$(BRT_LIBRARY_FOLDERS)
	$(GLIBC_RUN_MAKE) install_root=$(STAGING_DIR) install
endef

$(eval $(generic-package))
