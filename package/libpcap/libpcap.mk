LIBPCAP_VERSION = 1.10.3
LIBPCAP_SITE = https://www.tcpdump.org/release
LIBPCAP_DEBIAN_SOURCE = libpcap
LIBPCAP_BRT_DEBIAN_REVISION = 1.10.3-1
LIBPCAP_LICENSE = BSD-3-Clause
LIBPCAP_LICENSE_FILES = LICENSE
LIBPCAP_CPE_ID_VENDOR = tcpdump
LIBPCAP_INSTALL_STAGING = YES
LIBPCAP_DEPENDENCIES = host-bison host-flex

define LIBPCAP_BRT_DEBIAN_LEFT_OUT
	*: Debian's library name, manuals and other kernels.
endef

LIBPCAP_CONF_OPTS = --with-pcap=linux $(addprefix --disable-,bluetooth dbus netmap rdma) $(addprefix --without-,dag dpdk libnl septel snf turbocap)
# configure's test for C99 needs wide characters, which the library does not.
LIBPCAP_CONF_ENV = $(if $(BR2_USE_WCHAR),,ac_cv_prog_cc_c99=)
LIBPCAP_CONFIG_SCRIPTS = pcap-config

$(eval $(autotools-package))
