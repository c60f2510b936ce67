E2FSPROGS_VERSION = 1.47.0
E2FSPROGS_SOURCE = e2fsprogs-$(E2FSPROGS_VERSION).tar.xz
E2FSPROGS_SITE = $(BR2_KERNEL_MIRROR)/linux/kernel/people/tytso/e2fsprogs/v$(E2FSPROGS_VERSION)
E2FSPROGS_DEBIAN_SOURCE = e2fsprogs
E2FSPROGS_BRT_DEBIAN_REVISION = 1.47.0-2
E2FSPROGS_LICENSE = GPL-2.0, LGPL-2.0 (libext2fs, libe2p), BSD-3-Clause (libuuid), MIT (libet, libss)
E2FSPROGS_LICENSE_FILES = NOTICE
E2FSPROGS_CPE_ID_VENDOR = e2fsprogs_project

define E2FSPROGS_BRT_DEBIAN_LEFT_OUT
	disable-metadata_csum_seed*: Debian's default features, for its installer's boot loader.
endef

E2FSPROGS_INSTALL_STAGING = YES
E2FSPROGS_DEPENDENCIES = util-linux

E2FSPROGS_CONF_ENV = $(HOST_E2FSPROGS_CONF_ENV) BUILD_CFLAGS="$(HOST_CFLAGS)" CFLAGS="$(TARGET_CFLAGS) -std=gnu17"
E2FSPROGS_CONF_OPTS = --bindir=/bin --sbindir=/sbin --enable-symlink-install $(if $(BR2_STATIC_LIBS),,--enable-elf-shlibs) \
	$(addprefix --disable-,defrag e2initrd-helper fuse2fs libblkid libuuid rpath uuidd) \
	$(addprefix --without-,crond-dir systemd-unit-dir udev-rules-dir) \
	$(call if-on,E2FSPROGS_DEBUGFS,,--disable-debugfs) $(call if-on,E2FSPROGS_E2IMAGE,,--disable-imager) \
	$(call if-on,E2FSPROGS_RESIZE2FS,,--disable-resizer) --$(call if-on,E2FSPROGS_FSCK,enable,disable)-fsck
E2FSPROGS_MAKE_OPTS = progs
E2FSPROGS_INSTALL_STAGING_OPTS = -j1 DESTDIR=$(STAGING_DIR) install-libs
E2FSPROGS_INSTALL_TARGET_OPTS = -j1 DESTDIR=$(TARGET_DIR) install-progs-recursive install-shlibs-libs-recursive

# They need LVM and bash.
E2FSPROGS_REMOVE_SCRUB = $(RM) -r $(addprefix $(TARGET_DIR)/,sbin/e2scrub* etc/e2scrub.conf usr/lib/e2fsprogs)
E2FSPROGS_POST_INSTALL_TARGET_HOOKS += E2FSPROGS_REMOVE_SCRUB

HOST_E2FSPROGS_BRT_HOST_PROGRAMS = \
	mke2fs mkfs.ext2 mkfs.ext3 mkfs.ext4 debugfs dumpe2fs e2fsck resize2fs tune2fs
HOST_E2FSPROGS_BRT_HOST_MIN_VERSION = 1.45
HOST_E2FSPROGS_BRT_HOST_VERSION_FLAG = -V
HOST_E2FSPROGS_BRT_HOST_PACKAGE = e2fsprogs:e2fsprogs:e2fsprogs

# Its own libuuid and libblkid are linked in and not installed. Without the last line it installs into the host's /lib.
HOST_E2FSPROGS_CONF_OPTS = \
	--enable-libuuid --enable-libblkid --enable-symlink-install \
	$(addprefix --disable-,defrag e2initrd-helper fsck fuse2fs uuidd) \
	$(addprefix --without-,crond-dir systemd-unit-dir udev-rules-dir)
HOST_E2FSPROGS_CONF_ENV = ac_cv_path_LDCONFIG=true ac_cv_header_magic_h=no ac_cv_lib_magic_magic_file=no
HOST_E2FSPROGS_MAKE_OPTS = progs
HOST_E2FSPROGS_INSTALL_OPTS = install-progs-recursive

$(eval $(autotools-package))
$(eval $(host-autotools-package))
