BINUTILS_VERSION = 2.40
BINUTILS_SOURCE = binutils-$(BINUTILS_VERSION).tar.xz
BINUTILS_SITE = $(BR2_GNU_MIRROR)/binutils
BINUTILS_DEBIAN_SOURCE = binutils
BINUTILS_LICENSE = GPL-3.0+, LGPL-2.1+ (libiberty)
BINUTILS_LICENSE_FILES = COPYING3 COPYING.LIB
BINUTILS_CPE_ID_VENDOR = gnu

HOST_BINUTILS_EXCLUDES = gold gprofng ld/testsuite/* gas/testsuite/*

# The --without options keep out libraries that only some hosts have.
HOST_BINUTILS_CONF_OPTS = \
	$(addprefix --disable-,multilib gprof libctf) \
	$(addprefix --without-,debuginfod msgpack zstd) \
	--enable-deterministic-archives --enable-plugins \
	$(call qstrip,$(BR2_BINUTILS_EXTRA_CONFIG_OPTIONS))

HOST_BINUTILS_CONFIGURE_CMDS = $(call brt-configure-cross-tool,$(HOST_BINUTILS_CONF_OPTS))
HOST_BINUTILS_BUILD_CMDS = $(BRT_MAKE_CROSS_TOOL) $(addprefix all-,binutils gas ld)

define HOST_BINUTILS_INSTALL_CMDS
	$(foreach part,binutils gas ld,$(BRT_MAKE_CROSS_TOOL)/$(part) $(BRT_CROSS_TOOL_DESTDIR) install$(sep))
	$(BRT_CROSS_TOOL_INSTALL)
endef

$(eval $(host-generic-package))
