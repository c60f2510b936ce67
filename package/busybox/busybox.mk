BUSYBOX_VERSION = 1.35.0
BUSYBOX_SOURCE = busybox-$(BUSYBOX_VERSION).tar.bz2
BUSYBOX_SITE = https://busybox.net/downloads
BUSYBOX_DEBIAN_SOURCE = busybox
BUSYBOX_BRT_DEBIAN_REVISION = 1:1.35.0-4+deb12u1
BUSYBOX_LICENSE = GPL-2.0, bzip2-1.0.4
BUSYBOX_LICENSE_FILES = LICENSE archival/libarchive/bz/LICENSE
BUSYBOX_CPE_ID_VENDOR = busybox
BUSYBOX_BRT_WEAK_LINKS = YES
BUSYBOX_BRT_INCREMENTAL = YES

define BUSYBOX_BRT_DEBIAN_LEFT_OUT
	shell-ash-export-HOME* init-console* revert-9c143ce* temp-deb-installer-hack*: They suit ash and init to Debian's installer.
	version.patch install-readlink-in-bin*: Debian's version text and paths.
	stop-checking-ancient-kernel-version* platform-linux* fix-non-linux-build* use-libresolv-on-non-linux*: For the Hurd and kFreeBSD.
endef

# su and passwd need root. BusyBox drops the privilege for the other applets.
define BUSYBOX_PERMISSIONS
	/bin/busybox f 4755 0 0 - - - - -
endef

BUSYBOX_CONFIG_FILE ?= $(call qstrip,$(BR2_PACKAGE_BUSYBOX_CONFIG))
BUSYBOX_KCONFIG_FILE = $(BUSYBOX_CONFIG_FILE)
BUSYBOX_KCONFIG_FRAGMENT_FILES = $(call qstrip,$(BR2_PACKAGE_BUSYBOX_CONFIG_FRAGMENT_FILES))
BUSYBOX_KCONFIG_OPTS = $(BUSYBOX_MAKE_OPTS)
# Each run of BusyBox's own conf takes seconds, and its build runs one anyway.
BUSYBOX_BRT_KCONFIG_BUILTIN = YES

BUSYBOX_INSTALLER_OPTIONS = CONFIG_DPKG $(addprefix CONFIG_FEATURE_,SEAMLESS_GZ TAR_GNU_EXTENSIONS TAR_UNAME_GNAME)

BUSYBOX_NEEDED_OPTIONS = \
	CONFIG_USE_BB_CRYPT_SHA \
	$(if $(BR2_STATIC_LIBS)$(BR2_BRT_BUSYBOX_STATIC),CONFIG_STATIC) \
	$(if $(BR2_INIT_BUSYBOX),CONFIG_INIT) \
	$(if $(BR2_BRT_IPK),$(if $(BR2_PACKAGE_OPKG),,$(BUSYBOX_INSTALLER_OPTIONS))) \
	$(if $(BR2_ROOTFS_DEVICE_CREATION_DYNAMIC_MDEV),CONFIG_MDEV $(addprefix CONFIG_FEATURE_MDEV_,CONF DAEMON EXEC LOAD_FIRMWARE))

define BUSYBOX_KCONFIG_FIXUP_CMDS
	$(foreach option,$(BUSYBOX_NEEDED_OPTIONS),$(call KCONFIG_ENABLE_OPT,$(option))$(sep))
	$(call KCONFIG_SET_OPT,CONFIG_FEATURE_DEFAULT_PASSWD_ALGO,"$(if $(BR2_TARGET_GENERIC_PASSWD_SHA512),sha512,sha256)")
	$(PACKAGES_BUSYBOX_CONFIG_FIXUPS)
endef

# The flags go in the environment, because the Makefile adds its own to them.
BUSYBOX_MAKE_ENV = $(TARGET_MAKE_ENV) CFLAGS="$(TARGET_CFLAGS)" KCONFIG_NOTIMESTAMP=1

# Its host programs run for a moment, so optimising them costs more than it saves.
# MTIME_IS_COARSE precedes a "sleep 1" after each configuration goal.
BUSYBOX_MAKE_OPTS = \
	ARCH=$(NORMALIZED_ARCH) CROSS_COMPILE=$(TARGET_CROSS) EXTRA_LDFLAGS="$(TARGET_LDFLAGS)" SKIP_STRIP=y \
	HOSTCC="$(HOSTCC)" HOSTCFLAGS="-std=gnu11 -O0" MTIME_IS_COARSE='@exit 0; :'

# The top Makefile would go through every folder again before it lists the links, and again before it installs.
BUSYBOX_MAKE_CUSTOM = $(MAKE) -s -C $(BUSYBOX_DIR) -f .config -f Makefile.custom -o busybox \
	srctree=. objtree=. BB_VER=$(BUSYBOX_VERSION) CC=$(TARGET_CC) HOSTCC="$(HOSTCC)"

# Left to itself, it generates its build files twice, which takes a second or two.
define BUSYBOX_BUILD_CMDS
	$(BUSYBOX_MAKE_ENV) $(MAKE) -C $(@D) $(BUSYBOX_MAKE_OPTS) silentoldconfig
	$(BUSYBOX_MAKE_ENV) $(MAKE) -C $(@D) $(BUSYBOX_MAKE_OPTS) -o gen_build_files busybox
	$(BUSYBOX_MAKE_CUSTOM) busybox.links
endef

BUSYBOX_INSTALL = $(BUSYBOX_MAKE_CUSTOM) CONFIG_PREFIX=$(TARGET_DIR) install > /dev/null

# Its own script starts four programs for each link, so it is left with the rarer ways to install the applets.
BUSYBOX_INSTALL_SYMLINKS = $(BUSYBOX_INSTALL) INSTALL_OPTS=--none && cd $(TARGET_DIR) && mkdir -p sbin usr/bin usr/sbin && \
	sed -E 's,^/[^/]*$$,bin/busybox .&,; s,^/bin/,busybox .&,; s,^/sbin/,../bin/busybox .&,; s,^/usr/,../../bin/busybox .&,' \
		$(BUSYBOX_DIR)/busybox.links | xargs -r -n 2 ln -fs

define BUSYBOX_INSTALL_TARGET_CMDS
	if grep -qx CONFIG_INSTALL_APPLET_SYMLINKS=y $(@D)/.config && ! grep -qx CONFIG_FEATURE_INDIVIDUAL=y $(@D)/.config; \
		then $(BUSYBOX_INSTALL_SYMLINKS); else $(BUSYBOX_INSTALL); fi
	$(INSTALL) -D -m 644 $(@D)/.config $(HOST_DIR)/share/busybox/config
	$(INSTALL) -D -m 755 $(BUSYBOX_PKGDIR)/udhcpc.script $(TARGET_DIR)/usr/share/udhcpc/default.script
	for shell in /bin/sh /bin/ash /bin/hush; do \
		! grep -qx $$shell $(@D)/busybox.links || echo $$shell >> $(TARGET_DIR)/etc/shells; \
	done
endef

# A custom skeleton's inittab stays.
define BUSYBOX_INSTALL_INIT_SYSV
	[ -e $(TARGET_DIR)/etc/inittab ] || $(INSTALL) -D -m 644 $(BUSYBOX_PKGDIR)/inittab $(TARGET_DIR)/etc/inittab
endef

# On the merged tree, so that the choice builds nothing again and other packages' commands have replaced theirs.
define BUSYBOX_MAKE_HARD_LINKS
	find $(TARGET_DIR) -type l -lname '*busybox' ! -lname '/*' | while read -r link; do \
		[ ! "$$link" -ef $(TARGET_DIR)/bin/busybox ] || { rm "$$link" && ln $(TARGET_DIR)/bin/busybox "$$link"; } || exit; \
	done
endef
BUSYBOX_TARGET_FINALIZE_HOOKS += $(if $(BR2_BRT_BUSYBOX_HARD_LINKS),BUSYBOX_MAKE_HARD_LINKS)

$(eval $(kconfig-package))
