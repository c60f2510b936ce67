LIBFFI_VERSION = 3.4.4
LIBFFI_SITE = https://github.com/libffi/libffi/releases/download/v$(LIBFFI_VERSION)
LIBFFI_DEBIAN_SOURCE = libffi
LIBFFI_BRT_DEBIAN_REVISION = 3.4.4-1
LIBFFI_LICENSE = MIT
LIBFFI_LICENSE_FILES = LICENSE
LIBFFI_CPE_ID_VENDOR = libffi_project
LIBFFI_INSTALL_STAGING = YES

define LIBFFI_BRT_DEBIAN_LEFT_OUT
	no-toolexeclibdir*: Debian's library folder.
endef

HOST_LIBFFI_CONF_OPTS = --disable-multi-os-directory --disable-exec-static-tramp --disable-builddir
LIBFFI_CONF_OPTS = $(HOST_LIBFFI_CONF_OPTS)

$(eval $(autotools-package))
$(eval $(host-autotools-package))
