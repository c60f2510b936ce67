# What a system with two slots needs beside RAUC: its settings, the health checks, and the refusal of older versions.

UPDATE_AB_KCONFIG_VAR = BR2_BRT_UPDATE_AB
UPDATE_AB_SOURCE =
UPDATE_AB_LICENSE = MIT
UPDATE_AB_ADD_TOOLCHAIN_DEPENDENCY = NO

# The two copies of U-Boot's environment lie in different erase blocks, as a card may lose a whole one with its power.
UPDATE_AB_ENVIRONMENT_PLACES ?= 0x200000 0x400000
UPDATE_AB_ENVIRONMENT_SIZE = 0x4000

UPDATE_AB_CARD = $(call option-text,BR2_BRT_CARD_DEVICE)
UPDATE_AB_COMPATIBLE = $(or $(call option-text,BR2_BRT_UPDATE_COMPATIBLE),$(SYSTEM_PRODUCT_NAME) on $(notdir $(firstword $(LINUX_DTS_NAME))))
UPDATE_AB_KEYRING = $(call tree-files,$(BR2_BRT_UPDATE_KEYRING))
UPDATE_AB_BRT_INPUTS = $(UPDATE_AB_KEYRING)
UPDATE_AB_BRT_REFUSAL = $(or $(call brt-first-unset,BR2_BRT_UPDATE_KEYRING),$(call brt-first-absent,BR2_BRT_UPDATE_KEYRING))

UPDATE_AB_LINUX_CONFIG_FIXUPS = $(call LINUX_BRT_BUILD_IN,SOFT_WATCHDOG WATCHDOG_SYSFS,WATCHDOG WATCHDOG_CORE SYSFS)

# Only certificates are copied, so that a private key in the same file reaches neither the image nor the cache.
define UPDATE_AB_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/libexec/update $(addprefix $(UPDATE_AB_PKGDIR)/,confirm feed-watchdog refuse-older)
	mkdir -p $(TARGET_DIR)/etc/{default,health.d,rauc}
	sed -s '/^-----BEGIN CERTIFICATE/,/^-----END CERTIFICATE/!d' $(UPDATE_AB_KEYRING) | awk 1 > $(TARGET_DIR)/etc/rauc/keyring.pem
	{ printf '[system]\ncompatible=%s\n' $(call shell-quote,$(subst \,\\,$(UPDATE_AB_COMPATIBLE))) && \
		sed 's/@ATTEMPTS@/$(BR2_BRT_UPDATE_ATTEMPTS)/; s,@CARD@,$(UPDATE_AB_CARD),' $(UPDATE_AB_PKGDIR)/system.conf; \
		} > $(TARGET_DIR)/etc/rauc/system.conf
	printf '$(UPDATE_AB_CARD) %s $(UPDATE_AB_ENVIRONMENT_SIZE)\n' $(UPDATE_AB_ENVIRONMENT_PLACES) > $(TARGET_DIR)/etc/fw_env.config
	echo deadline=$(BR2_BRT_UPDATE_DEADLINE) > $(TARGET_DIR)/etc/default/update
endef

define UPDATE_AB_INSTALL_INIT_SYSV
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/etc/init.d $(addprefix $(UPDATE_AB_PKGDIR)/,S00watchdog S99zconfirm)
endef

UPDATE_AB_INSTALL_INIT_SYSTEMD = $(call SYSTEM_INSTALL_UNIT,$(addprefix $(UPDATE_AB_PKGDIR)/update-,confirm.service watchdog.service))

$(eval $(generic-package))
