ETHTOOL_VERSION = 6.1
ETHTOOL_SOURCE = ethtool-$(ETHTOOL_VERSION).tar.xz
ETHTOOL_SITE = $(BR2_KERNEL_MIRROR)/software/network/ethtool
ETHTOOL_DEBIAN_SOURCE = ethtool
ETHTOOL_BRT_DEBIAN_REVISION = 1:6.1-1
ETHTOOL_LICENSE = GPL-2.0
ETHTOOL_LICENSE_FILES = LICENSE COPYING
ETHTOOL_CPE_ID_VENDOR = kernel

# Its netlink interface needs libmnl. The older interface has all settings but the newest.
ETHTOOL_CONF_OPTS = --disable-netlink --without-bash-completion-dir
# It asks for plain POSIX, and still uses BSD's u_int32_t, which musl then hides.
ETHTOOL_CONF_ENV = CPPFLAGS="$(TARGET_CPPFLAGS) -D_DEFAULT_SOURCE"

$(eval $(autotools-package))
