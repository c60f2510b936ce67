BUSYBOX_VERSION = 1.35.0
BUSYBOX_SOURCE = busybox-$(BUSYBOX_VERSION).tar.bz2
BUSYBOX_SITE = https://busybox.net/downloads
BUSYBOX_DEBIAN_SOURCE = busybox
BUSYBOX_LICENSE = GPL-2.0, bzip2-1.0.4
BUSYBOX_LICENSE_FILES = LICENSE archival/libarchive/bz/LICENSE
BUSYBOX_CPE_ID_VENDOR = busybox
BUSYBOX_BRT_WEAK_LINKS = YES
BUSYBOX_BRT_INCREMENTAL = YES

# su and passwd need root. BusyBox drops the privilege for the other applets.
define BUSYBOX_PERMISSIONS
	/bin/busybox f 4755 0 0 - - - - -
endef

BUSYBOX_KCONFIG_FILE = $(call tree-files,$(BR2_PACKAGE_BUSYBOX_CONFIG))
BUSYBOX_KCONFIG_FRAGMENT_FILES = $(call tree-files,$(BR2_PACKAGE_BUSYBOX_CONFIG_FRAGMENT_FILES))
BUSYBOX_BRT_INPUTS = $(BUSYBOX_KCONFIG_FILE) $(BUSYBOX_KCONFIG_FRAGMENT_FILES)

# The flags go in the environment, because the Makefile adds its own to them.
BUSYBOX_MAKE_ENV = $(TARGET_MAKE_ENV) CFLAGS="$(TARGET_CFLAGS)" KCONFIG_NOTIMESTAMP=1

# Its host programs run for a moment, so optimising them costs more than it saves.
# MTIME_IS_COARSE precedes a "sleep 1" after each configuration goal.
BUSYBOX_MAKE_OPTS = \
	ARCH=$(NORMALIZED_ARCH) CROSS_COMPILE=$(TARGET_CROSS) EXTRA_LDFLAGS="$(TARGET_LDFLAGS)" SKIP_STRIP=y \
	HOSTCC="$(HOSTCC)" HOSTCFLAGS="-std=gnu11 -O0" MTIME_IS_COARSE='@exit 0; :'

# BusyBox keeps the first value that it reads for a symbol, so the lines go in backwards.
define BUSYBOX_CONFIGURE_CMDS
	set -o pipefail; awk 1 $(BUSYBOX_KCONFIG_FILE) $(BUSYBOX_KCONFIG_FRAGMENT_FILES) | tac > $(@D)/configs/brt_defconfig
	$(BUSYBOX_MAKE_ENV) $(MAKE) -C $(@D) $(BUSYBOX_MAKE_OPTS) brt_defconfig > /dev/null
endef

define BUSYBOX_BUILD_CMDS
	$(BUSYBOX_MAKE_ENV) $(MAKE) -C $(@D) $(BUSYBOX_MAKE_OPTS) busybox busybox.links
endef

# The top Makefile would go through every folder again before it installs.
define BUSYBOX_INSTALL_TARGET_CMDS
	$(MAKE) -s -C $(@D) -f .config -f Makefile.custom -o busybox -o busybox.links \
		srctree=. BB_VER=$(BUSYBOX_VERSION) CC=$(TARGET_CC) CONFIG_PREFIX=$(TARGET_DIR) install > /dev/null
	$(INSTALL) -D -m 755 $(BUSYBOX_PKGDIR)/udhcpc.script $(TARGET_DIR)/usr/share/udhcpc/default.script
	for shell in /bin/sh /bin/ash /bin/hush; do \
		! grep -qx $$shell $(@D)/busybox.links || echo $$shell >> $(TARGET_DIR)/etc/shells; \
	done
endef

# A custom skeleton's inittab stays.
define BUSYBOX_INSTALL_INIT_SYSV
	[ -e $(TARGET_DIR)/etc/inittab ] || $(INSTALL) -D -m 644 $(BUSYBOX_PKGDIR)/inittab $(TARGET_DIR)/etc/inittab
endef

$(eval $(generic-package))
