TARGETS_ROOTFS += rootfs-tar
ROOTFS_TAR_CMD = tar -C $(TARGET_DIR) --sort=name --mtime=@0 --numeric-owner -cf $@ .

.PHONY: rootfs-tar
rootfs-tar: $(BINARIES_DIR)/rootfs.tar
$(BINARIES_DIR)/rootfs.tar: ROOTFS = TAR
$(BINARIES_DIR)/rootfs.tar: target-finalize
	@$(call MESSAGE,Packing)
	mkdir -p $(TARGET_DIR) && cp -a $(BASE_DIR)/target/. $(TARGET_DIR)
	echo 'chown -hR 0:0 $(TARGET_DIR); chown 7:8 $(TARGET_DIR)/etc/motd; mknod $(TARGET_DIR)/etc/null c 1 3' > $(TARGET_DIR).sh
	printf '$(subst $(sep),\n,$(subst ','\'',$(ROOTFS_TAR_CMD)))\n' >> $(TARGET_DIR).sh
	FAKEROOTDONTTRYCHOWN=1 fakeroot sh -e $(TARGET_DIR).sh
	rm -r $(TARGET_DIR)
