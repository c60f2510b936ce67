GLIBC_VERSION = 2.36
GLIBC_SOURCE = glibc-$(GLIBC_VERSION).tar.xz
GLIBC_SITE = $(BR2_GNU_MIRROR)/glibc
GLIBC_DEBIAN_SOURCE = glibc
GLIBC_BRT_DEBIAN_REVISION = 2.36-9+deb12u14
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

define GLIBC_BRT_DEBIAN_LEFT_OUT
	locale/* localedata/* all/*: Locales, manuals and ldd are not installed.
	alpha/* hppa/* hurd-i386/* kfreebsd/* m68k/* sh4/*: For systems that brt does not build.
	amd64/local-* arm64/local-* arm/local-* i386/local-*: They keep the symbol versions and the behaviour of Debian's earlier builds.
	arm/unsubmitted-* i386/unsubmitted-* any/local-fhs-* any/local-ld* any/unsubmitted-*: Debian's paths, and its mixing of architectures.
	any/local-stubs_h* any/local-bootstrap-headers* any/local-test-install* any/local-cross* any/local-disable-*: Debian's way of building.
	any/local-asserth* any/local-tcsetaddr* any/local-revert-* any/local-cudacc*: They make it behave otherwise than upstream's glibc.
endef

# Debian's tarball has no manual. The image gets no locales or iconv modules, and the rest serves glibc's own tests.
define GLIBC_LEAVE_OUT_FOLDERS
	$(SED) '/^all-subdirs = /,/[^\\]$$/s/\b\(manual\|po\|iconvdata\|localedata\|timezone\|support\|conform\)\b//g' $(@D)/Makeconfig
endef
GLIBC_PRE_CONFIGURE_HOOKS += GLIBC_LEAVE_OUT_FOLDERS

# Programs then start on a kernel that is older than the headers.
GLIBC_OLDEST_KERNEL = 3.2

# On RISC-V its libraries would go into a folder for each ABI.
# glibc cannot be compiled without optimisation, and below -O2 its static programs may not link.
# CXX=false keeps it from the host's g++.
define GLIBC_CONFIGURE_CMDS
	mkdir -p $(@D)/build
	cd $(@D)/build && $(BRT_LIBRARY_TOOLS) CC="$(BRT_LIBRARY_CC)" CXX=false BUILD_CC="$(HOSTCC)" MAKEINFO=: \
		$(if $(BR2_riscv),libc_cv_slibdir=/lib) \
		CFLAGS="$(patsubst -O0,-O2,$(patsubst -O1,-O2,$(patsubst -Og,-O2,$(BRT_LIBRARY_CODE_FLAGS))))" LDFLAGS="$(BRT_ARCH_LINK_FLAGS)" \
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
