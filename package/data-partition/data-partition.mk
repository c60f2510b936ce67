# What mounts the data partition before init starts, and that partition's empty image.

DATA_PARTITION_KCONFIG_VAR = BR2_BRT_DATA_PARTITION
DATA_PARTITION_SOURCE =
DATA_PARTITION_LICENSE = MIT
DATA_PARTITION_ADD_TOOLCHAIN_DEPENDENCY = NO
DATA_PARTITION_INSTALL_IMAGES = YES
DATA_PARTITION_DEPENDENCIES = host-e2fsprogs

# On brt's card it is named by its place, so that a memory stick with the same label cannot stand in for it.
DATA_PARTITION_DEVICE = $(if $(BR2_BRT_CARD),$(call option-text,BR2_BRT_CARD_DEVICE)p$(if $(BR2_BRT_UPDATE_AB),6,3),$(call option-text,BR2_BRT_DATA_PARTITION_DEVICE))
DATA_PARTITION_PATHS = $(call option-text,BR2_BRT_DATA_PARTITION_PATHS)

DATA_PARTITION_WRONG_PATH = $(strip $(foreach path,$(firstword $(filter-out /%,$(DATA_PARTITION_PATHS)) \
		$(filter / /data /data/%,$(DATA_PARTITION_PATHS))),\
	BR2_BRT_DATA_PARTITION_PATHS cannot hold $(path): name folders from / on$(comma) and outside /data))
DATA_PARTITION_SIZE = $(call option-text,BR2_BRT_DATA_PARTITION_SIZE)
DATA_PARTITION_BRT_REFUSAL = $(or $(DATA_PARTITION_WRONG_PATH),\
	$(if $(filter %M %G,$(DATA_PARTITION_SIZE)),,BR2_BRT_DATA_PARTITION_SIZE must be a size such as 16M or 1G))

DATA_PARTITION_LINUX_CONFIG_FIXUPS = $(call LINUX_BRT_BUILD_IN,EXT4_FS OVERLAY_FS TMPFS)

define DATA_PARTITION_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/sbin $(DATA_PARTITION_PKGDIR)/data-partition
	mkdir -p $(TARGET_DIR)/{data,etc/default,usr/libexec/data-partition}
	$(INSTALL) -m 644 -t $(TARGET_DIR)/etc $(DATA_PARTITION_PKGDIR)/e2fsck.conf
	printf '%s\n' $(call shell-quote,device=$(call shell-quote,$(DATA_PARTITION_DEVICE))) \
		$(call shell-quote,paths=$(call shell-quote,$(DATA_PARTITION_PATHS))) > $(TARGET_DIR)/etc/default/data-partition
endef

# The host's own mke2fs.conf would make the image depend on its distribution.
DATA_PARTITION_ID = 6b1d0a7c-52c1-4e0f-9d3a-da7ada7ada7a
define DATA_PARTITION_INSTALL_IMAGES_CMDS
	rm -f $(BINARIES_DIR)/data.ext4
	MKE2FS_CONFIG=$(DATA_PARTITION_PKGDIR)/mke2fs.conf E2FSPROGS_FAKE_TIME=1 SOURCE_DATE_EPOCH=1 \
		$(HOST_DIR)/bin/mke2fs -q -t ext4 -L data -U $(DATA_PARTITION_ID) \
		-E hash_seed=$(DATA_PARTITION_ID),root_owner=0:0,lazy_itable_init=0,nodiscard \
		$(BINARIES_DIR)/data.ext4 $(call shell-quote,$(DATA_PARTITION_SIZE))
	$(HOST_DIR)/bin/dumpe2fs -h $(BINARIES_DIR)/data.ext4 | grep -q has_journal || \
		{ echo 'BR2_BRT_DATA_PARTITION_SIZE leaves no room for a journal. Set it to 8M or more.'; exit 1; }
endef

# It takes the place of init, whatever that is, so that a bootloader needs no init=. BusyBox goes by the name that it
# was started with, so the real one is still called init.
define DATA_PARTITION_PRECEDE_INIT
	cd $(TARGET_DIR) && if [ -L sbin/init ]; then \
		real=$$(readlink sbin/init) && case $$real in /*) ;; *) real=/sbin/$$real ;; esac && \
		ln -sf "$$real" usr/libexec/data-partition/init; \
	else mv sbin/init usr/libexec/data-partition/init; fi
	ln -sf data-partition $(TARGET_DIR)/sbin/init
	[ -e $(TARGET_DIR)/etc/machine-id ] || : > $(TARGET_DIR)/etc/machine-id
endef
DATA_PARTITION_ROOTFS_PRE_CMD_HOOKS += DATA_PARTITION_PRECEDE_INIT

$(eval $(generic-package))
