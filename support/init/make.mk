define @NAME@_BUILD_CMDS
	$(TARGET_CONFIGURE_OPTS) $(MAKE) -C $(@D)
endef

define @NAME@_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 755 $(@D)/@name@ $(TARGET_DIR)/usr/bin/@name@
endef

$(eval $(generic-package))
