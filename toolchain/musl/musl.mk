MUSL_VERSION = 1.2.3
MUSL_SITE = https://musl.libc.org/releases
MUSL_DEBIAN_SOURCE = musl
MUSL_BRT_DEBIAN_REVISION = 1.2.3-1
MUSL_LICENSE = MIT
MUSL_LICENSE_FILES = COPYRIGHT
MUSL_CPE_ID_VENDOR = musl-libc
MUSL_KCONFIG_VAR = BR2_PACKAGE_MUSL
MUSL_DEPENDENCIES = gcc-initial linux-headers
MUSL_ADD_SKELETON_DEPENDENCY = NO
MUSL_ADD_TOOLCHAIN_DEPENDENCY = NO
MUSL_INSTALL_STAGING = YES

define MUSL_CONFIGURE_CMDS
	cd $(@D) && $(BRT_LIBRARY_TOOLS) CC="$(BRT_LIBRARY_CC)" CFLAGS="$(BRT_LIBRARY_CODE_FLAGS)" LDFLAGS="$(BRT_ARCH_LINK_FLAGS)" \
		./configure --target=$(GNU_TARGET_NAME) --prefix=/usr --libdir=/lib --disable-wrapper \
		--$(if $(BR2_STATIC_LIBS),disable,enable)-shared
endef

# If all code is position-independent, one set of objects serves both libraries.
MUSL_MAKE = $(TARGET_MAKE_ENV) $(MAKE) -C $(@D) $(if $(BR2_STATIC_LIBS),,'AOBJS=$$(LOBJS)')
MUSL_BUILD_CMDS = $(MUSL_MAKE)

# The loader is the library itself. An absolute link would lead out of the sysroot.
define MUSL_INSTALL_STAGING_CMDS
	$(BRT_LIBRARY_FOLDERS)
	$(MUSL_MAKE) DESTDIR=$(STAGING_DIR) install
	$(if $(BR2_STATIC_LIBS),,ln -sf libc.so $(STAGING_DIR)/lib/ld-musl-*.so.1)
endef

$(eval $(generic-package))
