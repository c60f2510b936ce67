# Like a kconfig package, this has a stamp of its own before it is configured, and a goal that edits its settings.
SETTINGS_DEPENDENCIES = skeleton
SETTINGS_INSTALL_TARGET_CMDS = cp $(@D)/.config $(TARGET_DIR)/etc/settings
$(eval $(generic-package))

$(SETTINGS_DIR)/.stamp_configured: $(SETTINGS_DIR)/.stamp_dotconfig
$(SETTINGS_DIR)/.stamp_dotconfig: | settings-patch
	cp $($(PKG)_PKGDIR)defaults $(@D)/.config && touch $@

.PHONY: settings-menuconfig
settings-menuconfig: $(SETTINGS_DIR)/.stamp_dotconfig
	echo chosen >> $(SETTINGS_DIR)/.config
	rm -f $(SETTINGS_DIR)/.stamp_{configured,built,target_installed,installed}
