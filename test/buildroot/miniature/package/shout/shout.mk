HOST_SHOUT_INSTALL_CMDS = printf '\#!/bin/sh\ntr a-z A-Z\n' > $(HOST_DIR)/bin/shout && chmod +x $(HOST_DIR)/bin/shout
$(eval $(host-generic-package))
