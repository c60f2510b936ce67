LIBCAP_NG_VERSION = 0.8.3
LIBCAP_NG_SITE = https://people.redhat.com/sgrubb/libcap-ng
LIBCAP_NG_DEBIAN_SOURCE = libcap-ng
LIBCAP_NG_BRT_DEBIAN_REVISION = 0.8.3-1
LIBCAP_NG_LICENSE = LGPL-2.1+ (library), GPL-2.0+ (programs)
LIBCAP_NG_LICENSE_FILES = COPYING COPYING.LIB
LIBCAP_NG_CPE_ID_VENDOR = libcap-ng_project
LIBCAP_NG_INSTALL_STAGING = YES

LIBCAP_NG_CONF_OPTS = --without-python --without-python3

$(eval $(autotools-package))
