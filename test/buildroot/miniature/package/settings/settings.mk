# Like a kconfig package, this has a stamp of its own before it is configured, and goals that edit and store its settings.
SETTINGS_DEPENDENCIES = skeleton
SETTINGS_KCONFIG_DOTCONFIG = .config
SETTINGS_KCONFIG_FILE = package/settings/defaults
SETTINGS_INSTALL_TARGET_CMDS = cp $(@D)/.config $(TARGET_DIR)/etc/settings
$(eval $(generic-package))

$(SETTINGS_DIR)/.stamp_configured: $(SETTINGS_DIR)/.stamp_dotconfig
$(SETTINGS_DIR)/.stamp_dotconfig: | settings-patch
	tac $(SETTINGS_KCONFIG_FRAGMENT_FILES) $(SETTINGS_KCONFIG_FILE) | sort -sut= -k1,1 > $(@D)/.config && touch $@

.PHONY: settings-menuconfig settings-update-config
settings-menuconfig: $(SETTINGS_DIR)/.stamp_dotconfig
	sed -i 's/red/it'\''s $$blue/' $(SETTINGS_DIR)/.config
	rm -f $(SETTINGS_DIR)/.stamp_{configured,built,target_installed,installed}

settings-update-config: PKG = SETTINGS
settings-update-config:
	test -z "$(SETTINGS_KCONFIG_FRAGMENT_FILES)"
	cp $(SETTINGS_DIR)/.config $(SETTINGS_KCONFIG_FILE)
