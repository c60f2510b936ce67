LIBOPENSSL_VERSION = 3.0.20
LIBOPENSSL_SOURCE = openssl-$(LIBOPENSSL_VERSION).tar.gz
LIBOPENSSL_SITE = https://github.com/openssl/openssl/releases/download/openssl-$(LIBOPENSSL_VERSION)
LIBOPENSSL_DEBIAN_SOURCE = openssl
LIBOPENSSL_BRT_DEBIAN_REVISION = 3.0.20-1~deb12u2
LIBOPENSSL_LICENSE = Apache-2.0
LIBOPENSSL_LICENSE_FILES = LICENSE.txt
LIBOPENSSL_CPE_ID_VENDOR = openssl
LIBOPENSSL_CPE_ID_PRODUCT = openssl
LIBOPENSSL_PROVIDES = openssl
LIBOPENSSL_INSTALL_STAGING = YES
LIBOPENSSL_BRT_HOST_NEEDS = perl
LIBOPENSSL_BRT_SECONDS = 150

define LIBOPENSSL_BRT_DEBIAN_LEFT_OUT
	debian-targets* man-section* no-symbolic* Configure-allow-to-enable-ktls*: Debian's targets, linker flags and manuals.
	c_rehash-compat* Remove-the-provider-section* Fix-tests-for-new-default*: Debian's default settings.
endef

# Its platform for MIPS would choose the instruction set itself.
LIBOPENSSL_PLATFORM = linux-$(firstword $(if $(BR2_aarch64),aarch64) $(if $(BR2_x86_64),x86_64) $(if $(BR2_i386),x86) \
	$(if $(BR2_arm),armv4) generic$(if $(BR2_ARCH_IS_64),64,32))

# The edit keeps the compiler's path out of the library.
define LIBOPENSSL_CONFIGURE_CMDS
	cd $(@D) && $(TARGET_CONFIGURE_OPTS) perl ./Configure $(LIBOPENSSL_PLATFORM) --prefix=/usr --libdir=lib \
		--openssldir=/etc/ssl no-tests no-module no-afalgeng $(if $(BR2_STATIC_LIBS),no-shared no-dso) \
		$(if $(BR2_TOOLCHAIN_HAS_THREADS),$(if $(BR2_TOOLCHAIN_HAS_SYNC_8),,-latomic),no-threads) \
		$(if $(BR2_TOOLCHAIN_HAS_UCONTEXT),,no-async)
	$(SED) 's/^my $$cflags = .*/my $$cflags = "gcc";/' $(@D)/util/mkbuildinf.pl
endef

# Its own goals would compile everything twice, for the static libraries too.
LIBOPENSSL_STATIC = $(if $(BR2_SHARED_LIBS),,libcrypto.a libssl.a)
LIBOPENSSL_SHARED = $(if $(BR2_STATIC_LIBS),,libcrypto.so libssl.so)
LIBOPENSSL_PKGCONFIG = libcrypto.pc libssl.pc openssl.pc

define LIBOPENSSL_BUILD_CMDS
	$(TARGET_MAKE_ENV) $(MAKE) -C $(@D) build_generated
	$(TARGET_MAKE_ENV) $(MAKE) -C $(@D) $(LIBOPENSSL_STATIC) $(LIBOPENSSL_SHARED) $(LIBOPENSSL_PKGCONFIG) \
		$(call if-on,LIBOPENSSL_BIN,apps/openssl)
endef

LIBOPENSSL_INSTALL_SHARED = $(if $(LIBOPENSSL_SHARED),cp -P $(addprefix $(@D)/,$(LIBOPENSSL_SHARED) $(LIBOPENSSL_SHARED:=.3)) $(1)/usr/lib/)

define LIBOPENSSL_INSTALL_STAGING_CMDS
	$(INSTALL) -D -m 644 -t $(STAGING_DIR)/usr/include/openssl $(@D)/include/openssl/*.h
	$(INSTALL) -D -m 644 -t $(STAGING_DIR)/usr/lib/pkgconfig $(addprefix $(@D)/,$(LIBOPENSSL_PKGCONFIG))
	$(if $(LIBOPENSSL_STATIC),$(INSTALL) -m 644 -t $(STAGING_DIR)/usr/lib $(addprefix $(@D)/,$(LIBOPENSSL_STATIC)))
	$(call LIBOPENSSL_INSTALL_SHARED,$(STAGING_DIR))
endef

define LIBOPENSSL_INSTALL_TARGET_CMDS
	$(call LIBOPENSSL_INSTALL_SHARED,$(TARGET_DIR))
	$(INSTALL) -D -m 644 -t $(TARGET_DIR)/etc/ssl $(@D)/apps/openssl.cnf
	mkdir -p $(TARGET_DIR)/etc/ssl/{certs,private}
	$(call if-on,LIBOPENSSL_BIN,$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/bin $(@D)/apps/openssl)
endef

$(eval $(generic-package))
