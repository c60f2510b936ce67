LIBZLIB_VERSION = 1.2.13
LIBZLIB_SOURCE = zlib-$(LIBZLIB_VERSION).tar.xz
LIBZLIB_SITE = https://github.com/madler/zlib/releases/download/v$(LIBZLIB_VERSION)
LIBZLIB_DEBIAN_SOURCE = zlib=$(LIBZLIB_VERSION).dfsg
LIBZLIB_BRT_DEBIAN_REVISION = 1:1.2.13.dfsg-1
LIBZLIB_LICENSE = Zlib
LIBZLIB_LICENSE_FILES = LICENSE
LIBZLIB_CPE_ID_VENDOR = zlib
LIBZLIB_CPE_ID_PRODUCT = zlib
LIBZLIB_PROVIDES = zlib
LIBZLIB_INSTALL_STAGING = YES

define LIBZLIB_BRT_DEBIAN_LEFT_OUT
	cflags-for-minizip use-dso-really: minizip is not built.
endef

# It turns 64-bit file offsets off for its own files, and glibc then refuses a 64-bit time_t. It uses no time.
LIBZLIB_SUIT_TIME64 = $(SED) '/undef _FILE_OFFSET_BITS/a $(SHARP_SIGN)undef _TIME_BITS' $(@D)/gzguts.h
LIBZLIB_POST_PATCH_HOOKS += LIBZLIB_SUIT_TIME64
HOST_LIBZLIB_POST_PATCH_HOOKS += LIBZLIB_SUIT_TIME64

# The default goal also builds test programs. LDCONFIG would run the host's ldconfig.
LIBZLIB_GOALS = libz.a $(if $(BR2_STATIC_LIBS),,libz.so.$(LIBZLIB_VERSION))
LIBZLIB_RUN_MAKE = $(TARGET_MAKE_ENV) $(MAKE) -C $(@D) LDCONFIG=true

define LIBZLIB_CONFIGURE_CMDS
	cd $(@D) && $(TARGET_CONFIGURE_OPTS) ./configure --prefix=/usr $(if $(BR2_STATIC_LIBS),--static)
endef

define LIBZLIB_BUILD_CMDS
	$(LIBZLIB_RUN_MAKE) $(LIBZLIB_GOALS)
endef

define LIBZLIB_INSTALL_STAGING_CMDS
	$(LIBZLIB_RUN_MAKE) DESTDIR=$(STAGING_DIR) install
	$(if $(BR2_SHARED_LIBS),$(RM) $(STAGING_DIR)/usr/lib/libz.a)
endef

define LIBZLIB_INSTALL_TARGET_CMDS
	$(LIBZLIB_RUN_MAKE) DESTDIR=$(TARGET_DIR) install
endef

define HOST_LIBZLIB_CONFIGURE_CMDS
	cd $(@D) && $(HOST_CONFIGURE_OPTS) ./configure --prefix=$(HOST_DIR)
endef

define HOST_LIBZLIB_BUILD_CMDS
	$(HOST_MAKE_ENV) $(MAKE) -C $(@D) libz.a libz.so.$(LIBZLIB_VERSION)
endef

define HOST_LIBZLIB_INSTALL_CMDS
	$(HOST_MAKE_ENV) $(MAKE) -C $(@D) LDCONFIG=true install
endef

$(eval $(generic-package))
$(eval $(host-generic-package))
