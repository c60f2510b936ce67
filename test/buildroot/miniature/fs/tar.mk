.PHONY: rootfs-tar
rootfs-tar: $(BINARIES_DIR)/rootfs.tar
$(BINARIES_DIR)/rootfs.tar: target-finalize
	@$(call MESSAGE,Packing)
	tar -C $(TARGET_DIR) --sort=name --mtime=@0 --owner=0 --group=0 --numeric-owner -cf $@ .
