IPERF_VERSION = 2.1.8
IPERF_SITE = https://downloads.sourceforge.net/project/iperf2
IPERF_DEBIAN_SOURCE = iperf=$(IPERF_VERSION)+dfsg
IPERF_BRT_DEBIAN_REVISION = 2.1.8+dfsg-1
IPERF_LICENSE = NCSA
IPERF_LICENSE_FILES = COPYING
IPERF_CPE_ID_VENDOR = iperf2_project
IPERF_CPE_ID_PRODUCT = iperf2

define IPERF_BRT_DEBIAN_LEFT_OUT
	013-delete-service* 016_configure-g*: They serve Debian's packaging.
endef

IPERF_CONF_ENV = CFLAGS="$(TARGET_CFLAGS) -std=gnu17"
IPERF_MAKE_OPTS = SUBDIRS="compat src"
IPERF_INSTALL_TARGET_CMDS = $(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/bin $(@D)/src/iperf

# Debian's archive lacks this file, which only Windows needs.
IPERF_ADD_SERVICE = touch -a $(@D)/src/service.c
IPERF_POST_EXTRACT_HOOKS += IPERF_ADD_SERVICE

$(eval $(autotools-package))
