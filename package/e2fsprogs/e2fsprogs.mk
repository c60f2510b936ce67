E2FSPROGS_VERSION = 1.47.0
E2FSPROGS_SOURCE = e2fsprogs-$(E2FSPROGS_VERSION).tar.xz
E2FSPROGS_SITE = $(BR2_KERNEL_MIRROR)/linux/kernel/people/tytso/e2fsprogs/v$(E2FSPROGS_VERSION)
E2FSPROGS_DEBIAN_SOURCE = e2fsprogs
E2FSPROGS_LICENSE = GPL-2.0, LGPL-2.0 (libext2fs, libe2p), BSD-3-Clause (libuuid), MIT (libet, libss)
E2FSPROGS_LICENSE_FILES = NOTICE
E2FSPROGS_CPE_ID_VENDOR = e2fsprogs_project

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

$(eval $(host-autotools-package))
