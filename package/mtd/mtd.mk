MTD_VERSION = 2.1.5
MTD_SOURCE = mtd-utils-$(MTD_VERSION).tar.bz2
MTD_SITE = https://infraroot.at/pub/mtd
MTD_DEBIAN_SOURCE = mtd-utils
MTD_BRT_DEBIAN_REVISION = 1:2.1.5-1
MTD_LICENSE = GPL-2.0
MTD_LICENSE_FILES = COPYING
MTD_CPE_ID_VENDOR = mtd-utils_project
MTD_CPE_ID_PRODUCT = mtd-utils

define MTD_BRT_DEBIAN_LEFT_OUT
	link-with-system-iniparser*: It needs a library that the source has a copy of.
endef

HOST_MTD_BRT_HOST_PROGRAMS = mkfs.ubifs mkfs.jffs2 jffs2dump sumtool ubinize
HOST_MTD_BRT_HOST_MIN_VERSION = 2.1
HOST_MTD_BRT_HOST_PACKAGE = mtd-utils:mtd-utils-ubi:mtd-utils

# Debian's archive has no configure.
MTD_AUTORECONF = YES
HOST_MTD_DEPENDENCIES = host-lzo host-pkgconf host-util-linux host-zlib host-zstd
HOST_MTD_CONF_OPTS = --without-crypto --without-selinux --disable-tests --disable-unit-tests

MTD_CONF_OPTS = $(HOST_MTD_CONF_OPTS) $(addprefix --without-,jffs lzo ubifs xattr zstd) --disable-ubihealthd
MTD_TOOLS = $(foreach tool,\
	flash_erase flash_lock flash_otp_dump flash_otp_info flash_otp_lock flash_otp_write flash_unlock flashcp lsmtd \
	mtd_debug mtdinfo mtdpart nanddump nandflipbits nandtest nandwrite ubiattach ubiblock ubicrc32 ubidetach \
	ubiformat ubimkvol ubinfo ubinize ubirename ubirmvol ubirsvol ubiupdatevol,\
	$(call if-on,MTD_$(call UPPERCASE,$(tool)),$(tool)))
MTD_MAKE_OPTS = libmtd.a $(MTD_TOOLS)
MTD_INSTALL_TARGET_CMDS = $(foreach tool,$(MTD_TOOLS),$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/sbin $(@D)/$(tool)$(sep))

$(eval $(autotools-package))
$(eval $(host-autotools-package))
