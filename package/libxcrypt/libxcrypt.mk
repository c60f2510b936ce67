LIBXCRYPT_VERSION = 4.4.33
LIBXCRYPT_SITE = $(call github,besser82,libxcrypt,v$(LIBXCRYPT_VERSION))
LIBXCRYPT_DEBIAN_SOURCE = libxcrypt
LIBXCRYPT_BRT_DEBIAN_REVISION = 1:4.4.33-2
LIBXCRYPT_LICENSE = LGPL-2.1+
LIBXCRYPT_LICENSE_FILES = LICENSING COPYING.LIB
LIBXCRYPT_INSTALL_STAGING = YES
LIBXCRYPT_AUTORECONF = YES
LIBXCRYPT_BRT_HOST_NEEDS = perl

define LIBXCRYPT_BRT_DEBIAN_LEFT_OUT
	include_ltdlm4: It spares Debian a build dependency.
endef

# With glibc's old entry points it is libcrypt.so.1, which prebuilt programs ask for.
LIBXCRYPT_CONF_OPTS = --disable-werror --enable-obsolete-api=glibc --enable-hashes=strong,glibc

# The macro comes with libltdl, which libtool alone lacks. No ELF target puts an underscore before its symbols.
define LIBXCRYPT_DROP_LTDL_MACRO
	$(SED) 's/^\( *\)LT_SYS_SYMBOL_USCORE$$/\1sys_symbol_underscore=no/' $(@D)/configure.ac
endef
LIBXCRYPT_POST_PATCH_HOOKS += LIBXCRYPT_DROP_LTDL_MACRO

$(eval $(autotools-package))
