UBOOT_VERSION = $(call qstrip,$(BR2_TARGET_UBOOT_VERSION))
UBOOT_SOURCE = u-boot-$(UBOOT_VERSION).tar.bz2
UBOOT_SITE = https://ftp.denx.de/pub/u-boot
UBOOT_DEBIAN_SOURCE = $(if $(BR2_TARGET_UBOOT_LATEST_VERSION),u-boot=$(UBOOT_VERSION)+dfsg)
UBOOT_BRT_DEBIAN_REVISION = 2023.01+dfsg-2+deb12u3
UBOOT_LICENSE = GPL-2.0+
UBOOT_LICENSE_FILES = $(call qstrip,$(BR2_TARGET_UBOOT_LICENSE_FILES))
UBOOT_CPE_ID_VENDOR = denx
UBOOT_CPE_ID_PRODUCT = u-boot
UBOOT_INSTALL_IMAGES = YES
UBOOT_BRT_SECONDS = 60
UBOOT_BRT_UNSEEN ?= $(if $(call brt-hooks-may-compile,UBOOT),,$(BRT_USERLAND_TOOLCHAIN_FILES))

define UBOOT_BRT_DEBIAN_LEFT_OUT
	mx53loco arndale/* exynos/* riscv64/unmatched* rockchip/* qemu/*: Debian's settings for single boards.
	disable-fit-image-tests: It turns off a test that the fixes for CVE-2021-27097 and CVE-2021-27138 broke. This release has those.
	test-imagetools* tools-disable-video-logo Makefile-Use-relative-paths*: Debian's way of building.
endef

$(eval $(call brt-chosen-source,UBOOT,BR2_TARGET_UBOOT))

UBOOT_KCONFIG_DEPENDENCIES = toolchain host-bison host-flex
UBOOT_DEPENDENCIES += $(UBOOT_KCONFIG_DEPENDENCIES) $(if $(BR2_TARGET_UBOOT_NEEDS_DTC),host-dtc)
UBOOT_BRT_HOST_NEEDS = bc \
	$(if $(BR2_TARGET_UBOOT_NEEDS_OPENSSL),$(BRT_NEEDS_OPENSSL)) \
	$(if $(BR2_TARGET_UBOOT_NEEDS_GNUTLS),/usr/include/gnutls/gnutls.h:libgnutls28-dev:gnutls-devel:gnutls) \
	$(if $(BR2_TARGET_UBOOT_NEEDS_UTIL_LINUX),/usr/include/uuid/uuid.h:uuid-dev:libuuid-devel:util-linux-libs) \
	$(if $(BR2_TARGET_UBOOT_NEEDS_LZOP),lzop) \
	$(if $(BR2_TARGET_UBOOT_NEEDS_XXD),xxd:xxd:xxd:tinyxxd) \
	$(if $(BR2_TARGET_UBOOT_NEEDS_PYTHON3),python3:python3:python3:python) \
	$(if $(BR2_TARGET_UBOOT_NEEDS_PYLIBFDT),swig:swig$(comma)python3-dev:swig$(comma)python3-devel:swig)

UBOOT_BRT_REFUSAL = $(or $(call brt-first-unset,$(UBOOT_SOURCE_SYMBOLS) $(addprefix BR2_TARGET_UBOOT_,\
		$(if $(BR2_TARGET_UBOOT_BUILD_SYSTEM_LEGACY),BOARDNAME) \
		$(if $(BR2_TARGET_UBOOT_USE_DEFCONFIG),BOARD_DEFCONFIG) \
		$(if $(BR2_TARGET_UBOOT_USE_CUSTOM_CONFIG),CUSTOM_CONFIG_FILE) \
		$(if $(BR2_TARGET_UBOOT_FORMAT_CUSTOM),FORMAT_CUSTOM_NAME))),\
	$(call brt-first-absent,$(addprefix BR2_TARGET_UBOOT_,PATCH CUSTOM_DTS_PATH DEFAULT_ENV_FILE)))

# SWIG 4.3 gave the function a third argument. The macro is the same in every release.
UBOOT_SUIT_SWIG = $(SED) 's/SWIG_Python_AppendOutput/SWIG_AppendOutput/' $(@D)/scripts/dtc/pylibfdt/libfdt.i_shipped
UBOOT_POST_PATCH_HOOKS += $(if $(and $(BR2_TARGET_UBOOT_LATEST_VERSION),$(BR2_TARGET_UBOOT_NEEDS_PYLIBFDT)),UBOOT_SUIT_SWIG)

UBOOT_ARCH = $(patsubst arm64,arm,$(patsubst i386,x86,$(patsubst x86_64,x86,$(NORMALIZED_ARCH))))
UBOOT_MAKE = $(MAKE)
UBOOT_MAKE_ENV = $(TARGET_MAKE_ENV)
UBOOT_MAKE_OPTS += ARCH=$(UBOOT_ARCH) CROSS_COMPILE=$(TARGET_CROSS) $(BRT_KBUILD_HOSTCC) \
	$(if $(BR2_TARGET_UBOOT_NEEDS_DTC),DTC=$(HOST_DIR)/bin/dtc) \
	$(if $(BR2_TARGET_UBOOT_USE_BINMAN),BINMAN_INDIRS=$(BINARIES_DIR)) \
	$(call qstrip,$(BR2_TARGET_UBOOT_CUSTOM_MAKEOPTS))
UBOOT_RUN_MAKE = $(UBOOT_MAKE_ENV) $(UBOOT_MAKE) -C $(@D) $(UBOOT_MAKE_OPTS)

UBOOT_FORMATS = BIN:u-boot.bin DTB:u-boot.dtb DTB_BIN:u-boot-dtb.bin ELF:u-boot REMAKE_ELF:u-boot.elf IMG:u-boot.img \
	DTB_IMG:u-boot-dtb.img IMX:u-boot.imx DTB_IMX:u-boot-dtb.imx ITB:u-boot.itb KWB:u-boot.kwb AIS:u-boot.ais
UBOOT_FORMAT_FILES = $(call brt-chosen-files,BR2_TARGET_UBOOT_FORMAT_,$(UBOOT_FORMATS))
UBOOT_BINS += $(UBOOT_FORMAT_FILES) $(call qstrip,$(BR2_TARGET_UBOOT_FORMAT_CUSTOM_NAME) $(BR2_TARGET_UBOOT_SPL_NAME))
UBOOT_MAKE_TARGET += all

UBOOT_CUSTOM_DTS_PATH = $(call tree-files,$(BR2_TARGET_UBOOT_CUSTOM_DTS_PATH))
UBOOT_DEFAULT_ENV_FILE = $(call tree-files,$(BR2_TARGET_UBOOT_DEFAULT_ENV_FILE))
UBOOT_BRT_INPUTS += $(UBOOT_CUSTOM_DTS_PATH) $(UBOOT_DEFAULT_ENV_FILE)

# Where uboot-images finds the default environment, if the user names no file of variables.
UBOOT_BRT_ENVIRONMENT = $(HOST_DIR)/share/uboot/environment
UBOOT_ENVIRONMENT_PLACES = $(strip $(if $(BR2_TARGET_UBOOT_INITIAL_ENV),$(TARGET_DIR)/etc/u-boot-initial-env) \
	$(if $(filter y,$(BR2_PACKAGE_HOST_UBOOT_TOOLS_ENVIMAGE)$(call qstrip,$(BR2_PACKAGE_HOST_UBOOT_TOOLS_ENVIMAGE_SOURCE))),\
		$(UBOOT_BRT_ENVIRONMENT)))

# Which formats `all` makes depends on the board and the release.
define UBOOT_BUILD_CMDS
	$(if $(UBOOT_CUSTOM_DTS_PATH),$(INSTALL) -m 644 $(UBOOT_CUSTOM_DTS_PATH) $(@D)/arch/$(UBOOT_ARCH)/dts/)
	$(if $(UBOOT_DEFAULT_ENV_FILE),$(INSTALL) -m 644 $(UBOOT_DEFAULT_ENV_FILE) $(@D)/default-environment)
	$(UBOOT_RUN_MAKE) $(UBOOT_MAKE_TARGET)
	$(foreach file,$(UBOOT_FORMAT_FILES) $(if $(UBOOT_ENVIRONMENT_PLACES),u-boot-initial-env),\
		[ -e $(@D)/$(file) ] || $(UBOOT_RUN_MAKE) $(file)$(sep))
endef

UBOOT_INSTALL_TARGET_CMDS = $(foreach file,$(UBOOT_ENVIRONMENT_PLACES),\
	$(INSTALL) -D -m 644 $(@D)/u-boot-initial-env $(file)$(sep))
UBOOT_INSTALL_IMAGES_CMDS = $(foreach file,$(UBOOT_BINS),cp -fL $(@D)/$(file) $(BINARIES_DIR)/$(sep))

ifeq ($(BR2_TARGET_UBOOT_BUILD_SYSTEM_KCONFIG),y)

UBOOT_KCONFIG_FILE = $(call qstrip,$(BR2_TARGET_UBOOT_CUSTOM_CONFIG_FILE))
UBOOT_KCONFIG_DEFCONFIG = $(if $(UBOOT_KCONFIG_FILE),,$(call qstrip,$(BR2_TARGET_UBOOT_BOARD_DEFCONFIG))_defconfig)
UBOOT_KCONFIG_FRAGMENT_FILES = $(call qstrip,$(BR2_TARGET_UBOOT_CONFIG_FRAGMENT_FILES))
UBOOT_KCONFIG_EDITORS = menuconfig nconfig
UBOOT_KCONFIG_OPTS = $(UBOOT_MAKE_OPTS)

# Release 2025.10 renamed both options.
define UBOOT_USE_ENVIRONMENT_FILE
	$(foreach name,USE_DEFAULT_ENV_FILE ENV_USE_DEFAULT_ENV_TEXT_FILE,$(call KCONFIG_ENABLE_OPT,CONFIG_$(name))$(sep))
	$(foreach name,DEFAULT_ENV_FILE ENV_DEFAULT_ENV_TEXT_FILE,\
		$(call KCONFIG_SET_OPT,CONFIG_$(name),"default-environment")$(sep))
endef
UBOOT_KCONFIG_FIXUP_CMDS = $(if $(UBOOT_DEFAULT_ENV_FILE),$(UBOOT_USE_ENVIRONMENT_FILE))

ifeq ($(BR2_BRT_CARD),y)
include $(pkgdir)/card.mk
endif

$(eval $(kconfig-package))

else

UBOOT_CONFIGURE_CMDS = $(UBOOT_RUN_MAKE) $(call qstrip,$(BR2_TARGET_UBOOT_BOARDNAME))_config

$(eval $(generic-package))

endif
