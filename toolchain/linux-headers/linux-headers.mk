LINUX_HEADERS_KCONFIG_VAR = BR2_PACKAGE_LINUX_HEADERS
LINUX_HEADERS_DL_SUBDIR = linux
LINUX_HEADERS_LICENSE = GPL-2.0 with Linux-syscall-note
LINUX_HEADERS_CPE_ID_VENDOR = linux
LINUX_HEADERS_CPE_ID_PRODUCT = linux_kernel
LINUX_HEADERS_CPE_ID_PREFIX = cpe:2.3:o
LINUX_HEADERS_ADD_SKELETON_DEPENDENCY = NO
LINUX_HEADERS_ADD_TOOLCHAIN_DEPENDENCY = NO
LINUX_HEADERS_INSTALL_STAGING = YES
LINUX_HEADERS_INSTALL_TARGET = NO
LINUX_HEADERS_BRT_HOST_NEEDS = rsync

LINUX_HEADERS_VERSION = $(call qstrip,$(BR2_DEFAULT_KERNEL_HEADERS))
LINUX_HEADERS_SOURCE = linux-$(LINUX_HEADERS_VERSION).tar.xz
LINUX_HEADERS_SITE = $(BR2_KERNEL_MIRROR)/linux/kernel/v6.x
LINUX_HEADERS_DEBIAN_SOURCE = linux
LINUX_HEADERS_LICENSE_FILES = COPYING LICENSES/preferred/GPL-2.0 LICENSES/exceptions/Linux-syscall-note

# Most of the source.
LINUX_HEADERS_EXCLUDES = $(addprefix linux-$(LINUX_HEADERS_VERSION)/,Documentation drivers fs net sound)

define LINUX_HEADERS_INSTALL_STAGING_CMDS
	$(TARGET_MAKE_ENV) $(MAKE) -s -C $(@D) ARCH=$(KERNEL_ARCH) HOSTCC="$(HOSTCC)" INSTALL_HDR_PATH=$(STAGING_DIR)/usr \
		headers_install
	find $(STAGING_DIR)/usr/include -name '.*' -type f -delete
endef

# The menu offers packages by the version that the configuration states.
define LINUX_HEADERS_CHECK_VERSION
	code=$$(awk '$$2 == "LINUX_VERSION_CODE" { print $$3 }' $(STAGING_DIR)/usr/include/linux/version.h); \
	major=$$((code >> 16)) minor=$$((code >> 8 & 255)); \
	real=$$((major * 100 + minor)); \
	[ $$real = $(BR2_BRT_HEADERS_VERSION) ] || { \
		[ $$real -lt $(BR2_BRT_HEADERS_VERSION) ] || printf 'brt: warning: '; \
		echo "the kernel's headers are those of $$major.$$minor: set BR2_PACKAGE_HOST_LINUX_HEADERS_CUSTOM_$${major}_$$minor=y"; \
		[ $$real -gt $(BR2_BRT_HEADERS_VERSION) ]; \
	}
endef
LINUX_HEADERS_POST_INSTALL_STAGING_HOOKS += LINUX_HEADERS_CHECK_VERSION

$(eval $(generic-package))
