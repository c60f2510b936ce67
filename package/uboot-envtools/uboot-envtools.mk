# fw_printenv and fw_setenv, through which RAUC tells U-Boot which slot to start.

UBOOT_ENVTOOLS_KCONFIG_VAR = BR2_BRT_UPDATE_AB
UBOOT_ENVTOOLS_VERSION = 2023.01
UBOOT_ENVTOOLS_SOURCE = u-boot-$(UBOOT_ENVTOOLS_VERSION).tar.bz2
UBOOT_ENVTOOLS_SITE = https://ftp.denx.de/pub/u-boot
UBOOT_ENVTOOLS_DL_SUBDIR = uboot
UBOOT_ENVTOOLS_DEBIAN_SOURCE = u-boot=$(UBOOT_ENVTOOLS_VERSION)+dfsg
UBOOT_ENVTOOLS_BRT_DEBIAN_REVISION = 2023.01+dfsg-2+deb12u3
UBOOT_ENVTOOLS_LICENSE = GPL-2.0+
UBOOT_ENVTOOLS_LICENSE_FILES = Licenses/gpl-2.0.txt
UBOOT_ENVTOOLS_CPE_ID_VENDOR = denx
UBOOT_ENVTOOLS_CPE_ID_PRODUCT = u-boot
UBOOT_ENVTOOLS_DEPENDENCIES = host-bison host-flex

define UBOOT_ENVTOOLS_BRT_DEBIAN_LEFT_OUT
	mx53loco arndale/* exynos/* riscv64/unmatched* rockchip/* qemu/*: Debian's settings for single boards.
	disable-fit-image-tests: It turns off a test that the fixes for CVE-2021-27097 and CVE-2021-27138 broke. This release has those.
	test-imagetools* tools-disable-video-logo Makefile-Use-relative-paths*: Debian's way of building.
endef

UBOOT_ENVTOOLS_RUN_MAKE = $(TARGET_MAKE_ENV) $(MAKE) -C $(@D) CROSS_COMPILE=$(TARGET_CROSS) NO_SDL=1
UBOOT_ENVTOOLS_CONFIGURE_CMDS = $(UBOOT_ENVTOOLS_RUN_MAKE) tools-only_defconfig
UBOOT_ENVTOOLS_BUILD_CMDS = $(UBOOT_ENVTOOLS_RUN_MAKE) STRIP=true envtools

define UBOOT_ENVTOOLS_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/sbin $(@D)/tools/env/fw_printenv
	ln -sf fw_printenv $(TARGET_DIR)/usr/sbin/fw_setenv
endef

$(eval $(generic-package))
