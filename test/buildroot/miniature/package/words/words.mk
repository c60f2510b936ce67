WORDS_SOURCE = words-1.tar
WORDS_SITE = $(TOPDIR)/../site
WORDS_DEPENDENCIES = skeleton
WORDS_INSTALL_TARGET_CMDS = install -Dm644 $(@D)/word $(STAGING_DIR)/word
WORDS_KEEP_LICENCE = [ ! -e $(WORDS_DIR)/licence ] || cp $(WORDS_DIR)/licence $(TARGET_DIR)/etc
TARGET_FINALIZE_HOOKS += $(if $(BR2_PACKAGE_WORDS),WORDS_KEEP_LICENCE)
$(eval $(generic-package))
