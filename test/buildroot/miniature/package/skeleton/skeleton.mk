SKELETON_INSTALL_TARGET_CMDS = mkdir -p $(TARGET_DIR)/etc
$(eval $(generic-package))
