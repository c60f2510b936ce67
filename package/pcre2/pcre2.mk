PCRE2_VERSION = 10.42
PCRE2_SOURCE = pcre2-$(PCRE2_VERSION).tar.bz2
PCRE2_SITE = https://github.com/PCRE2Project/pcre2/releases/download/pcre2-$(PCRE2_VERSION)
PCRE2_DEBIAN_SOURCE = pcre2
PCRE2_BRT_DEBIAN_REVISION = 10.42-1
PCRE2_LICENSE = BSD-3-Clause
PCRE2_LICENSE_FILES = LICENCE
PCRE2_CPE_ID_VENDOR = pcre
PCRE2_INSTALL_STAGING = YES
PCRE2_CONFIG_SCRIPTS = pcre2-config

define PCRE2_BRT_DEBIAN_LEFT_OUT
	pcre2-config.in: It drops the library's folder, which Debian's own compiler knows.
endef

PCRE2_CONF_OPTS = $(call if-on,PCRE2_16,--enable-pcre2-16) $(call if-on,PCRE2_32,--enable-pcre2-32) $(call if-on,PCRE2_JIT,--enable-jit)

$(eval $(autotools-package))
