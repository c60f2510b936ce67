GDB_VERSION = 13.1
GDB_SOURCE = gdb-$(GDB_VERSION).tar.xz
GDB_SITE = $(BR2_GNU_MIRROR)/gdb
GDB_DEBIAN_SOURCE = gdb
GDB_BRT_DEBIAN_REVISION = 13.1-3
GDB_LICENSE = GPL-3.0+, LGPL-2.1+ (libiberty)
GDB_LICENSE_FILES = COPYING3 COPYING.LIB
GDB_CPE_ID_VENDOR = gnu
GDB_KCONFIG_VAR = BR2_PACKAGE_GDB
GDB_EXCLUDES = gdb/testsuite/gdb.* sim

define GDB_BRT_DEBIAN_LEFT_OUT
	gdb-fortran-main* gdb-6.5-* gdb-glibc-vdso* load-versioned-libcc1*: They suit it to Debian's compilers and libraries.
	solve_PATH_MAX* gdb_configure.nat* fork-inferior-fix fix-build*: For the Hurd and kFreeBSD, or for the patches above.
endef

# The target gets gdbserver alone.
GDB_CONF_OPTS = --enable-gdbserver $(addprefix --disable-,gdb inprocess-agent shared werror) --enable-static
GDB_MAKE_ENV = $(TARGET_CONFIGURE_ARGS)
GDB_MAKE_OPTS = MAKEINFO=true all-gdbserver
GDB_LIBTOOL_PATCH = NO
GDB_INSTALL_TARGET_CMDS = $(INSTALL) -D -m 755 $(@D)/gdbserver/gdbserver $(TARGET_DIR)/usr/bin/gdbserver

HOST_GDB_KCONFIG_VAR = BR2_PACKAGE_HOST_GDB
HOST_GDB_EXCLUDES = $(GDB_EXCLUDES)
HOST_GDB_DEPENDENCIES = host-expat host-gmp
HOST_GDB_BRT_HOST_NEEDS = g++
HOST_GDB_BRT_SECONDS = 400

HOST_GDB_BRT_HOST_PROGRAMS = gdb-multiarch
HOST_GDB_BRT_HOST_MIN_VERSION = 10.1

# The --without options keep out libraries that only some hosts have.
HOST_GDB_CONF_OPTS = \
	$(addprefix --disable-,gdbserver libbacktrace libctf sim source-highlight tui unit-tests) \
	$(addprefix --without-,babeltrace debuginfod guile intel-pt lzma mpfr python xxhash zstd) \
	--with-expat LDFLAGS="-s $(HOST_LDFLAGS)"

HOST_GDB_CONFIGURE_CMDS = $(call brt-configure-cross-tool,$(HOST_GDB_CONF_OPTS))
# Debian's tarball has no manual.
HOST_GDB_BUILD_CMDS = $(BRT_MAKE_CROSS_TOOL) all-gdb TARGET-gdb=gdb

# The front tells gdb where the target's libraries are, wherever host/ is moved.
HOST_GDB_INSTALL_FRONT = sed 's|@GDB@|$(1)|; s|@SYSROOT@|$(STAGING_SUBDIR)|' $(HOST_GDB_PKGDIR)/front | \
	$(INSTALL) -m 755 /dev/stdin $(TARGET_CROSS)gdb
HOST_GDB_BRT_ADOPTED_CMDS = $(call HOST_GDB_INSTALL_FRONT,bin/gdb-multiarch)

define HOST_GDB_INSTALL_CMDS
	$(INSTALL) -D -m 755 $(@D)/build/gdb/gdb $(HOST_DIR)/libexec/gdb
	$(call HOST_GDB_INSTALL_FRONT,libexec/gdb)
endef

$(eval $(autotools-package))
$(eval $(host-generic-package))
