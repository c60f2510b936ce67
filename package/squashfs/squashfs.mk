SQUASHFS_VERSION = 4.5.1
SQUASHFS_SITE = $(call github,plougher,squashfs-tools,$(SQUASHFS_VERSION))
SQUASHFS_DEBIAN_SOURCE = squashfs-tools
SQUASHFS_LICENSE = GPL-2.0+
SQUASHFS_LICENSE_FILES = COPYING
SQUASHFS_CPE_ID_VENDOR = squashfs_project

HOST_SQUASHFS_BRT_HOST_PROGRAMS = mksquashfs unsquashfs
HOST_SQUASHFS_BRT_HOST_MIN_VERSION = 4.5.1
HOST_SQUASHFS_BRT_HOST_VERSION_FLAG = -version
HOST_SQUASHFS_BRT_HOST_PACKAGE = squashfs-tools:squashfs-tools:squashfs-tools

HOST_SQUASHFS_DEPENDENCIES = host-lz4 host-lzo host-xz host-zlib host-zstd

define HOST_SQUASHFS_BUILD_CMDS
	$(HOST_MAKE_ENV) $(MAKE) -C $(@D)/squashfs-tools CC="$(HOSTCC)" \
		EXTRA_CFLAGS="$(HOST_CFLAGS)" EXTRA_LDFLAGS="$(HOST_LDFLAGS)" \
		$(addsuffix _SUPPORT=1,LZ4 LZMA_XZ LZO XZ ZSTD)
endef

define HOST_SQUASHFS_INSTALL_CMDS
	$(INSTALL) -D -t $(HOST_DIR)/bin $(addprefix $(@D)/squashfs-tools/,$(HOST_SQUASHFS_BRT_HOST_PROGRAMS))
endef

$(eval $(host-generic-package))
