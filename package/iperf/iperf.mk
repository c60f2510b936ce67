IPERF_VERSION = 2.1.8
IPERF_SITE = https://downloads.sourceforge.net/project/iperf2
IPERF_DEBIAN_SOURCE = iperf=$(IPERF_VERSION)+dfsg
IPERF_LICENSE = NCSA
IPERF_LICENSE_FILES = COPYING
IPERF_CPE_ID_VENDOR = iperf2_project
IPERF_CPE_ID_PRODUCT = iperf2

IPERF_CONF_ENV = CFLAGS="$(TARGET_CFLAGS) -std=gnu17"
IPERF_MAKE_OPTS = SUBDIRS="compat src"
IPERF_INSTALL_TARGET_CMDS = $(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/bin $(@D)/src/iperf

$(eval $(autotools-package))
