STRACE_VERSION = 6.1
STRACE_SOURCE = strace-$(STRACE_VERSION).tar.xz
STRACE_SITE = https://github.com/strace/strace/releases/download/v$(STRACE_VERSION)
STRACE_DEBIAN_SOURCE = strace
STRACE_BRT_DEBIAN_REVISION = 6.1-0.1
STRACE_LICENSE = LGPL-2.1+
STRACE_LICENSE_FILES = COPYING LGPL-2.1-or-later
STRACE_CPE_ID_VENDOR = strace_project
STRACE_BRT_SECONDS = 100

define STRACE_BRT_DEBIAN_LEFT_OUT
	*: The tests are not run.
endef

# With its own copies of the kernel's headers, it builds with a toolchain of any age.
STRACE_CONF_OPTS = --enable-bundled=yes $(addprefix --disable-,gcc-Werror mpers stacktrace) $(addprefix --without-,libiberty libselinux)
STRACE_BUILD_CMDS = $(TARGET_MAKE_ENV) $(MAKE) -C $(@D)/src
STRACE_INSTALL_TARGET_CMDS = $(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/bin $(@D)/src/strace

$(eval $(autotools-package))
