ZSTD_VERSION = 1.5.4
ZSTD_SITE = https://github.com/facebook/zstd/releases/download/v$(ZSTD_VERSION)
ZSTD_DEBIAN_SOURCE = libzstd=$(ZSTD_VERSION)+dfsg2
ZSTD_LICENSE = BSD-3-Clause or GPL-2.0
ZSTD_LICENSE_FILES = LICENSE COPYING
ZSTD_CPE_ID_VENDOR = facebook
ZSTD_CPE_ID_PRODUCT = zstandard

# The HAVE_ options keep it from finding the host's libraries.
HOST_ZSTD_RUN_MAKE = $(HOST_CONFIGURE_OPTS) $(MAKE) PREFIX=$(HOST_DIR) ZSTD_LEGACY_SUPPORT=0 \
	HAVE_LZ4=0 HAVE_LZMA=0 HAVE_ZLIB=0

define HOST_ZSTD_BUILD_CMDS
	$(HOST_ZSTD_RUN_MAKE) -C $(@D)/lib libzstd libzstd.pc
	$(HOST_ZSTD_RUN_MAKE) -C $(@D)/programs zstd
endef

define HOST_ZSTD_INSTALL_CMDS
	$(HOST_ZSTD_RUN_MAKE) -C $(@D)/lib install-shared install-includes install-pc
	$(HOST_ZSTD_RUN_MAKE) -C $(@D)/programs install
endef

$(eval $(host-generic-package))
