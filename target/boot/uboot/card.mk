# What U-Boot needs to start the card of BR2_BRT_CARD. src/release/card.ts lays that card out.

uboot-turn-on = $(foreach name,$(1),$(call KCONFIG_ENABLE_OPT,CONFIG_$(name))$(sep))
uboot-turn-off = $(foreach name,$(1),$(call KCONFIG_DISABLE_OPT,CONFIG_$(name))$(sep))

# Starts the FIT image in the partition $part, with its configuration for $slot. The image's head says how many
# blocks it has. A damaged one must not fill the memory, so the partition is the limit. It goes
# where a ramdisk would, because the kernel is moved or unpacked over its own address.
define UBOOT_START_KERNEL
	part start mmc $(BR2_BRT_CARD_UBOOT_MMC) $${part} fit_start &&
	part size mmc $(BR2_BRT_CARD_UBOOT_MMC) $${part} fit_room &&
	mmc read $${ramdisk_addr_r} $${fit_start} 20 &&
	fdt addr $${ramdisk_addr_r} &&
	fdt get value fit_blocks / blocks &&
	itest $${fit_blocks} -le $${fit_room} &&
	mmc read $${ramdisk_addr_r} $${fit_start} $${fit_blocks} &&
	bootm $${ramdisk_addr_r}$(SHARP_SIGN)$${slot};
endef

# RAUC keeps these variables. An attempt is counted before it is made. If no slot has any left, all get theirs back,
# since a board that has only lost its power too often must still start.
define UBOOT_CHOOSE_SLOT
	test -n "$${BOOT_ORDER}" || setenv BOOT_ORDER A;
	for round in first again; do
		if test $${round} = again; then setenv BOOT_A_LEFT; setenv BOOT_B_LEFT; fi;
		for slot in $${BOOT_ORDER}; do
			if test $${slot} = A; then part=1; left=$${BOOT_A_LEFT}; else part=2; left=$${BOOT_B_LEFT}; fi;
			test -n "$${left}" || left=$(BR2_BRT_UPDATE_ATTEMPTS);
			if itest $${left} -gt 0; then
				echo Starting slot $${slot};
				setexpr BOOT_$${slot}_LEFT $${left} - 1;
				saveenv;
				$(UBOOT_START_KERNEL)
			fi;
		done;
	done;
	sleep 5;
	reset
endef

# Without bootargs, the kernel gets the command line in its device tree, which is updated and signed with it.
UBOOT_CARD_COMMAND = mmc dev $(BR2_BRT_CARD_UBOOT_MMC); setenv bootargs; setenv fdt_high; \
	$(if $(BR2_BRT_UPDATE_AB),$(UBOOT_CHOOSE_SLOT),part=1; slot=A; $(UBOOT_START_KERNEL))

define UBOOT_SUIT_CARD
	$(call uboot-turn-on,FIT HUSH_PARSER USE_BOOTCOMMAND MMC DOS_PARTITION SHA256 $(addprefix CMD_,BOOTM FDT ITEST MMC PART))
	$(call KCONFIG_SET_OPT,CONFIG_BOOTCOMMAND,"$(subst ",\",$(strip $(UBOOT_CARD_COMMAND)))")
	$(call uboot-turn-off,$(addprefix ENV_IS_IN_,EXT4 FAT FLASH NAND SPI_FLASH UBI))
	$(if $(BR2_BRT_UPDATE_AB),$(UBOOT_KEEP_ENVIRONMENT),$(call uboot-turn-off,ENV_IS_IN_MMC)$(call uboot-turn-on,ENV_IS_NOWHERE))
	$(if $(BR2_BRT_UPDATE_AB)$(BR2_BRT_VERITY),$(call KCONFIG_SET_OPT,CONFIG_BOOTDELAY,-2))
	$(if $(BR2_BRT_VERITY),$(UBOOT_CHECK_SIGNATURE))
endef
UBOOT_KCONFIG_FIXUP_CMDS += $(sep)$(UBOOT_SUIT_CARD)

# Release 2025.10 renamed the options for the second copy and for the card's number.
define UBOOT_KEEP_ENVIRONMENT
	$(call uboot-turn-off,ENV_IS_NOWHERE)
	$(call uboot-turn-on,ENV_IS_IN_MMC SYS_REDUNDAND_ENVIRONMENT ENV_REDUNDANT MMC_WRITE $(addprefix CMD_,ECHO SAVEENV SETEXPR SLEEP))
	$(foreach name,SYS_MMC_ENV_DEV ENV_MMC_DEVICE_INDEX,$(call KCONFIG_SET_OPT,CONFIG_$(name),$(BR2_BRT_CARD_UBOOT_MMC))$(sep))
	$(call KCONFIG_SET_OPT,CONFIG_ENV_SIZE,$(UPDATE_AB_ENVIRONMENT_SIZE))
	$(call KCONFIG_SET_OPT,CONFIG_ENV_OFFSET,$(firstword $(UPDATE_AB_ENVIRONMENT_PLACES)))
	$(call KCONFIG_SET_OPT,CONFIG_ENV_OFFSET_REDUND,$(lastword $(UPDATE_AB_ENVIRONMENT_PLACES)))
endef

# The key lies in U-Boot's own device tree, so that must be the one that is built here.
define UBOOT_CHECK_SIGNATURE
	$(call uboot-turn-on,FIT_SIGNATURE RSA OF_CONTROL)
	$(call uboot-turn-off,LEGACY_IMAGE_FORMAT OF_BOARD OF_OMIT_DTB)
	$(call KCONFIG_SET_OPT,CONFIG_DEVICE_TREE_INCLUDES,"brt-key.dtsi")
endef

ifeq ($(BR2_BRT_VERITY),y)
UBOOT_CERTIFICATE = $(call tree-files,$(BR2_BRT_VERITY_CERT))
UBOOT_BRT_INPUTS += $(UBOOT_CERTIFICATE)
UBOOT_WRITE_KEY = $(BRT_TOOL) boot-key $(UBOOT_CERTIFICATE) > $(@D)/arch/$(UBOOT_ARCH)/dts/brt-key.dtsi
UBOOT_PRE_BUILD_HOOKS += UBOOT_WRITE_KEY
endif
