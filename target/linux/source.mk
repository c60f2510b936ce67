# Where the kernel's source and patches come from.

ifneq ($(findstring -rc,$(LINUX_VERSION)),)
LINUX_SITE = https://git.kernel.org/torvalds/t
else
LINUX_SERIES = $(if $(filter 2.6.%,$(LINUX_VERSION)),2.6,$(firstword $(subst ., ,$(LINUX_VERSION))).x)
LINUX_SITE = $(BR2_KERNEL_MIRROR)/linux/kernel/v$(LINUX_SERIES)
LINUX_SOURCE = linux-$(LINUX_VERSION).tar.xz
LINUX_DEBIAN_SOURCE = $(if $(BR2_LINUX_KERNEL_LATEST_VERSION),linux)
LINUX_BRT_DEBIAN_REVISION = 6.1.176-1
endif

define LINUX_BRT_DEBIAN_LEFT_OUT
	debian/[a-ce-z]* debian/dccp* debian/documentation*: Debian's version text, packaging and default settings.
	features/*: Boards, drivers and boot policy that Debian adds.
	bugfix/all/firmware* bugfix/all/radeon-amdgpu-firmware* bugfix/all/disable-some-marvell*: Debian's handling of firmware.
	bugfix/all/module-disable-matching* bugfix/all/usbip-document* *perf* */tools-* */cpupower* */libapi*: They serve Debian's packages of modules and tools.
endef

$(eval $(call brt-chosen-source,LINUX,BR2_LINUX_KERNEL))

# An extension is a package that changes the kernel's source, with its FOO_PREPARE_KERNEL.
include $(sort $(wildcard $(addsuffix /linux/linux-ext-*.mk,$(BR2_EXTERNAL_DIRS))))
LINUX_EXTENSIONS_ON = $(foreach name,$(LINUX_EXTENSIONS),$(if $(BR2_LINUX_KERNEL_EXT_$(call UPPERCASE,$(name))),$(name)))
LINUX_PATCH_DEPENDENCIES += $(LINUX_EXTENSIONS_ON)
LINUX_PRE_PATCH_HOOKS += $(foreach name,$(LINUX_EXTENSIONS_ON),$(call UPPERCASE,$(name))_PREPARE_KERNEL)
