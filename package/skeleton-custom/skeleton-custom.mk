# A skeleton from a folder of the user's.

SKELETON_CUSTOM_SOURCE =
SKELETON_CUSTOM_PROVIDES = skeleton
SKELETON_CUSTOM_ADD_SKELETON_DEPENDENCY = NO
SKELETON_CUSTOM_ADD_TOOLCHAIN_DEPENDENCY = NO
SKELETON_CUSTOM_BRT_IPK = NO
SKELETON_CUSTOM_INSTALL_STAGING = YES

SKELETON_CUSTOM_PATH = $(call tree-files,$(BR2_ROOTFS_SKELETON_CUSTOM_PATH))
SKELETON_CUSTOM_BRT_INPUTS = $(SKELETON_CUSTOM_PATH)

ifeq ($(and $(SKELETON_CUSTOM_PATH),$(wildcard $(SKELETON_CUSTOM_PATH)/.)),)
SKELETON_CUSTOM_BRT_REFUSAL = BR2_ROOTFS_SKELETON_CUSTOM_PATH is "$(SKELETON_CUSTOM_PATH)", which is no folder.
else ifeq ($(BR2_ROOTFS_MERGED_USR),y)
SKELETON_CUSTOM_UNMERGED = $(strip $(foreach top,bin sbin lib,$(if $(wildcard $(SKELETON_CUSTOM_PATH)/$(top)/.),\
	$(filter-out $(realpath $(SKELETON_CUSTOM_PATH)/usr/$(top)),$(realpath $(SKELETON_CUSTOM_PATH)/$(top))))))
SKELETON_CUSTOM_BRT_REFUSAL = $(if $(SKELETON_CUSTOM_UNMERGED),BR2_ROOTFS_MERGED_USR is on: \
	replace $(SKELETON_CUSTOM_UNMERGED) by relative links into the skeleton's usr/.)
endif

define SKELETON_CUSTOM_INSTALL_STAGING_CMDS
	$(call SYSTEM_TOP_FOLDERS,$(STAGING_DIR))
endef

# A checkout's modes follow its owner's umask, so only the execute bit counts.
define SKELETON_CUSTOM_INSTALL_TARGET_CMDS
	set -o pipefail; $(TAR) -C $(SKELETON_CUSTOM_PATH) --exclude-vcs --exclude=.empty --exclude='*~' \
		--mode=u=rwX,go=rX -cf - . | $(TAR) -C $(TARGET_DIR) --no-same-owner -xf -
	$(call SYSTEM_TOP_FOLDERS,$(TARGET_DIR))
endef

$(eval $(generic-package))
