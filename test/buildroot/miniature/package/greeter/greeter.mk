GREETER_DEPENDENCIES = host-shout words
GREETER_JOBS := $(PARALLEL_JOBS)
define GREETER_BUILD_CMDS
	test $(GREETER_JOBS) -gt 0
	echo $$(cat $(STAGING_DIR)/word) $(BR2_PACKAGE_GREETER_NAME) | PATH=$(BR_PATH) shout > $(@D)/greeting
endef
GREETER_INSTALL_TARGET_CMDS = cp $(@D)/greeting $(TARGET_DIR)/etc
$(eval $(generic-package))
