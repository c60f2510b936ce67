# The kernel's image and its device trees.

LINUX_SOURCE_ARCH = $(if $(filter i386 x86_64,$(KERNEL_ARCH)),x86,$(KERNEL_ARCH))
LINUX_ARCH_PATH = $(LINUX_DIR)/arch/$(LINUX_SOURCE_ARCH)

LINUX_FORMATS = UIMAGE:uImage APPENDED_UIMAGE:uImage BZIMAGE:bzImage ZIMAGE:zImage APPENDED_ZIMAGE:zImage \
	IMAGE:Image IMAGEGZ:Image.gz VMLINUX_BIN:vmlinux.bin VMLINUX:vmlinux VMLINUZ:vmlinuz VMLINUZ_BIN:vmlinuz.bin

LINUX_TARGET_NAME = $(strip $(call qstrip,$(BR2_LINUX_KERNEL_IMAGE_TARGET_NAME)) \
	$(call brt-chosen-files,BR2_LINUX_KERNEL_,$(LINUX_FORMATS)))
LINUX_IMAGE_NAME = $(or $(call qstrip,$(BR2_LINUX_KERNEL_IMAGE_NAME)),$(LINUX_TARGET_NAME))
LINUX_IMAGE_AT_TOP = $(BR2_LINUX_KERNEL_VMLINUX)$(BR2_LINUX_KERNEL_VMLINUZ)$(BR2_LINUX_KERNEL_VMLINUZ_BIN)
LINUX_IMAGE_PATH = $(if $(LINUX_IMAGE_AT_TOP),$(LINUX_DIR),$(LINUX_ARCH_PATH)/boot)/$(LINUX_IMAGE_NAME)

LINUX_DTS_FILES = $(call tree-files,$(BR2_LINUX_KERNEL_CUSTOM_DTS_PATH))
LINUX_DTS_FOLDERS = $(call tree-files,$(BR2_LINUX_KERNEL_CUSTOM_DTS_DIR))
LINUX_BRT_INPUTS += $(LINUX_DTS_FILES) $(LINUX_DTS_FOLDERS)
LINUX_LAY_DTS = $(LINUX_PKGDIR)/lay-device-trees $(LINUX_ARCH_PATH)/boot/dts $(LINUX_DTS_FILES) $(LINUX_DTS_FOLDERS)
# The user's files, by their paths below the kernel's dts folder.
LINUX_CUSTOM_DTS := $(notdir $(LINUX_DTS_FILES)) \
	$(if $(LINUX_DTS_FOLDERS),$(sort $(shell find -L $(LINUX_DTS_FOLDERS) -type f -printf '%P\n' 2> /dev/null)))

LINUX_DTS_NAME += $(call qstrip,$(BR2_LINUX_KERNEL_INTREE_DTS_NAME)) $(basename $(filter %.dts,$(LINUX_CUSTOM_DTS)))
LINUX_DTSO_NAMES += $(call qstrip,$(BR2_LINUX_KERNEL_INTREE_DTSO_NAMES)) $(basename $(filter %.dtso,$(LINUX_CUSTOM_DTS)))
LINUX_DTBS = $(LINUX_DTS_NAME:%=%.dtb) $(LINUX_DTSO_NAMES:%=%.dtbo)

LINUX_DROP_OLD_BLOBS = $(LINUX_PKGDIR)/drop-old-blobs $(LINUX_DIR) $(LINUX_ARCH_PATH)/boot/dts $(LINUX_DTBS) $(LINUX_CUSTOM_DTS)

# A blob from an earlier build must not stand in for a source that is gone.
define LINUX_BUILD_DTB
	cd $(LINUX_ARCH_PATH)/boot/dts && rm -f $(LINUX_DTBS)
	$(LINUX_KBUILD) $(LINUX_DTBS)
endef

ifeq ($(BR2_LINUX_KERNEL_APPENDED_DTB),y)

# $(1): the device tree's name. The addresses are those of the uImage that the kernel made.
define LINUX_WRAP_APPENDED
	cd $(LINUX_ARCH_PATH)/boot && $(MKIMAGE) -A arm -O linux -T kernel -C none -n Linux-$(LINUX_VERSION) \
		$$($(MKIMAGE) -l uImage | sed -n 's/^Load Address: */-a /p; s/^Entry Point: */-e /p') -d zImage.$(1) uImage.$(1)
endef

LINUX_APPEND_DTB = $(foreach name,$(LINUX_DTS_NAME),\
	cd $(LINUX_ARCH_PATH)/boot && cat zImage dts/$(name).dtb > zImage.$(notdir $(name))$(sep)\
	$(if $(BR2_LINUX_KERNEL_APPENDED_UIMAGE),$(call LINUX_WRAP_APPENDED,$(notdir $(name))))$(sep))
LINUX_IMAGE_FILES = $(addprefix $(LINUX_IMAGE_PATH).,$(notdir $(LINUX_DTS_NAME)))

else

LINUX_IMAGE_FILES = $(LINUX_IMAGE_PATH)
LINUX_INSTALL_DTB = $(foreach dtb,$(LINUX_DTBS),$(INSTALL) -D -m 644 $(LINUX_ARCH_PATH)/boot/dts/$(dtb) \
	$(1)/$(if $(BR2_LINUX_KERNEL_DTB_KEEP_DIRNAME),$(dtb),$(notdir $(dtb)))$(sep))

endif

LINUX_INSTALL_IMAGE = $(INSTALL) -D -m 644 -t $(1) $(LINUX_IMAGE_FILES)
