UTIL_LINUX_VERSION = 2.38.1
UTIL_LINUX_SOURCE = util-linux-$(UTIL_LINUX_VERSION).tar.xz
UTIL_LINUX_SITE = $(BR2_KERNEL_MIRROR)/linux/utils/util-linux/v$(basename $(UTIL_LINUX_VERSION))
UTIL_LINUX_DEBIAN_SOURCE = util-linux
UTIL_LINUX_LICENSE = BSD-3-Clause (libuuid)
UTIL_LINUX_LICENSE_FILES = libuuid/COPYING Documentation/licenses/COPYING.BSD-3-Clause
UTIL_LINUX_CPE_ID_VENDOR = kernel

# Only libuuid, which mkfs.ubifs needs.
HOST_UTIL_LINUX_CONF_OPTS = \
	--disable-all-programs --enable-libuuid --disable-asciidoc --disable-bash-completion \
	--without-python --without-systemd

$(eval $(host-autotools-package))
