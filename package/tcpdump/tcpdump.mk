TCPDUMP_VERSION = 4.99.3
TCPDUMP_SITE = https://www.tcpdump.org/release
TCPDUMP_DEBIAN_SOURCE = tcpdump
TCPDUMP_BRT_DEBIAN_REVISION = 4.99.3-1
TCPDUMP_LICENSE = BSD-3-Clause
TCPDUMP_LICENSE_FILES = LICENSE
TCPDUMP_CPE_ID_VENDOR = tcpdump
TCPDUMP_DEPENDENCIES = host-pkgconf libpcap

define TCPDUMP_BRT_DEBIAN_LEFT_OUT
	*: Debian's user, paths and manuals.
endef

TCPDUMP_CONF_OPTS = --disable-local-libpcap $(addprefix --without-,cap-ng crypto smi)
TCPDUMP_INSTALL_TARGET_CMDS = $(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/bin $(@D)/tcpdump

$(eval $(autotools-package))
