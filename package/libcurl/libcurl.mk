LIBCURL_VERSION = 7.88.1
LIBCURL_SOURCE = curl-$(LIBCURL_VERSION).tar.gz
LIBCURL_SITE = https://curl.se/download
LIBCURL_DEBIAN_SOURCE = curl
LIBCURL_BRT_DEBIAN_REVISION = 7.88.1-10+deb12u15
LIBCURL_LICENSE = curl
LIBCURL_LICENSE_FILES = COPYING
LIBCURL_CPE_ID_VENDOR = haxx
LIBCURL_INSTALL_STAGING = YES
LIBCURL_CONFIG_SCRIPTS = curl-config
LIBCURL_DEPENDENCIES = $(call enabled-packages,openssl zlib)

define LIBCURL_BRT_DEBIAN_LEFT_OUT
	04_workaround_as_needed* build-Divide-mit-krb5* 11_omit-directories* Remove-curl-s-LDFLAGS*: Debian's linker flags.
	08_enable-zsh* Use-correct-path-when-loading-libnss*: Debian's paths.
	Use-OpenLDAP-specific*: It changes an input of autoconf, and LDAP is not built.
	90_gnutls* 99_nss*: They rename the library for Debian's other flavours of it.
endef

LIBCURL_CONF_OPTS = $(addprefix --disable-,manual ldap ldaps ntlm-wb) \
	$(addprefix --without-,brotli libgsasl libidn2 libpsl librtmp nghttp2 zstd) \
	--with-random=/dev/urandom --without-ca-bundle --$(call if-on,ZLIB,with,without)-zlib \
	$(call if-on,OPENSSL,--with-openssl --with-ca-path=/etc/ssl/certs,--without-ssl) \
	$(if $(BR2_TOOLCHAIN_HAS_THREADS),,--disable-threaded-resolver) \
	$(call if-on,LIBCURL_VERBOSE,,--disable-verbose) $(call if-on,LIBCURL_PROXY_SUPPORT,,--disable-proxy) \
	$(call if-on,LIBCURL_COOKIES_SUPPORT,,--disable-cookies) \
	$(call if-on,LIBCURL_EXTRA_PROTOCOLS_FEATURES,,$(addprefix --disable-,dict gopher imap mqtt pop3 rtsp smb smtp telnet tftp))

LIBCURL_REMOVE_PROGRAM = $(RM) $(TARGET_DIR)/usr/bin/curl
LIBCURL_POST_INSTALL_TARGET_HOOKS += $(call if-on,LIBCURL_CURL,,LIBCURL_REMOVE_PROGRAM)

$(eval $(autotools-package))
