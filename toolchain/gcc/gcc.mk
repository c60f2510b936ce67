# The compiler's own programs. They need no C library, so they are compiled once: gcc-initial and gcc-final then build
# gcc's libraries with them. The core and the FPU are left to the wrapper, so all boards of a triplet share this.

GCC_VERSION = 12.2.0
GCC_SOURCE = gcc-$(GCC_VERSION).tar.xz
GCC_SITE = $(BR2_GNU_MIRROR)/gcc/gcc-$(GCC_VERSION)
GCC_DEBIAN_SOURCE = gcc-12
GCC_LICENSE = GPL-3.0+
GCC_LICENSE_FILES = COPYING3
GCC_CPE_ID_VENDOR = gnu

GCC_UNUSED = gcc/testsuite gcc/ada gcc/po libstdc++-v3/testsuite/[0-9]* libgo libphobos libgfortran libffi liboffloadmic

# Debian's tarball holds the real one.
define GCC_UNPACK_INNER
	cd $(@D) && if [ -f gcc-$(GCC_VERSION)-dfsg.tar.xz ]; then \
		$(TAR) -xf gcc-$(GCC_VERSION)-dfsg.tar.xz --strip-components=1 --no-same-owner \
			$($(PKG)_EXCLUDES:%='--exclude=%') && rm *.tar.xz; \
	fi
endef

HOST_GCC_EXCLUDES = $(GCC_UNUSED) libsanitizer
HOST_GCC_POST_EXTRACT_HOOKS += GCC_UNPACK_INNER
HOST_GCC_DEPENDENCIES = host-binutils host-gmp host-mpc host-mpfr
HOST_GCC_BRT_HOST_NEEDS = g++ xz
HOST_GCC_BRT_SECONDS = 600

# What gcc's libraries must agree on with the compiler. A C library without threads has no thread-local storage, so gcc
# must emulate it.
GCC_SHARED_OPTS = \
	--disable-multilib --disable-decimal-float --disable-fixed-point --enable-__cxa_atexit \
	--enable-threads=posix --$(if $(BR2_PTHREADS_NONE),disable,enable)-tls \
	$(if $(BR2_powerpc),--enable-secureplt --$(if $(BR2_TOOLCHAIN_USES_GLIBC),with,without)-long-double-128) \
	$(if $(BR2_TOOLCHAIN_USES_GLIBC),--with-glibc-version=$(GLIBC_VERSION)) \
	$(call qstrip,$(BR2_EXTRA_GCC_CONFIG_OPTIONS))

HOST_GCC_CONF_OPTS = \
	--enable-languages=c$(if $(BR2_INSTALL_LIBSTDCPP),$(comma)c++) \
	--$(if $(BR2_GCC_ENABLE_LTO),enable,disable)-lto \
	--enable-shared $(addprefix --disable-,analyzer bootstrap fixincludes libcc1 plugin) \
	--without-isl --without-zstd --with-gnu-as --with-gnu-ld --enable-initfini-array --with-pkgversion=brt \
	$(if $(BR2_ARM_EABIHF),--with-float=hard --with-fpu=vfp --with-arch=armv5te) \
	$(GCC_SHARED_OPTS)

# configure would read these answers from the C library's headers. Makefiles run it too, so they get the same.
HOST_GCC_ANSWERS = gcc_cv_libc_provides_ssp=yes gcc_cv_prog_makeinfo_modern=no

# No header is "fixed", limits.h passes on to the C library's, and the manual, which Debian's tarball lacks, is left.
# The linker's name goes into a checksum in cc1, so it must not hold ccache's.
HOST_GCC_MAKE_OPTS = STMP_FIXINC= LIMITS_H_TEST=true LINKER=$(firstword $(HOSTCXX))\ -no-pie -o s-tm-texi

HOST_GCC_CONFIGURE_CMDS = $(call brt-configure-cross-tool,$(HOST_GCC_CONF_OPTS))
HOST_GCC_BUILD_CMDS = $(HOST_GCC_ANSWERS) $(BRT_MAKE_CROSS_TOOL) all-gcc \
	TARGET-gcc='$(HOST_GCC_MAKE_OPTS) native gcc-cross cpp libgcc-support lang.all.cross'

GCC_LIB_DIR = $(HOST_DIR)/lib/gcc/$(GNU_TARGET_NAME)/$(GCC_VERSION)
# The files of the compiler's build folder that libgcc is compiled with.
GCC_KIT = $(HOST_DIR)/share/gcc/libgcc-kit.tar.gz

define HOST_GCC_INSTALL_CMDS
	$(BRT_MAKE_CROSS_TOOL)/gcc $(HOST_GCC_MAKE_OPTS) $(BRT_CROSS_TOOL_DESTDIR) \
		$(addprefix install-,common headers cpp driver lto-wrapper gcc-ar)
	$(if $(BR2_GCC_ENABLE_LTO),$(BRT_MAKE_CROSS_TOOL)/lto-plugin $(BRT_CROSS_TOOL_DESTDIR) install)
	rm -f $(addprefix $(BRT_CROSS_TOOL_ROOT)/bin/$(GNU_TARGET_NAME)-,c++ gcc-$(GCC_VERSION) lto-dump)
	$(BRT_CROSS_TOOL_INSTALL)
	$(if $(BR2_GCC_ENABLE_LTO),,$(foreach tool,ar nm ranlib,ln -sf $(GNU_TARGET_NAME)-$(tool) $(TARGET_CROSS)gcc-$(tool)$(sep)))
	$(INSTALL) -m 644 $(@D)/gcc/gsyslimits.h $(GCC_LIB_DIR)/include-fixed/syslimits.h
	mkdir -p $(dir $(GCC_KIT))
	cd $(@D)/build/gcc && $(TAR) -czf $(GCC_KIT) --mtime=@0 --owner=0 --group=0 --numeric-owner \
		libgcc.mvars config.h tconfig.h tm.h auto-host.h options.h version.h insn-{constants,flags,modes}*.h \
		$(if $(BR2_arm),arm-cpu.h arm-isa.h)
endef

# The rest is for the recipes that build gcc's libraries with the installed compiler.

# $(1): the recipe's prefix. Patches in a folder named gcc reach these recipes too.
define gcc-library-source
$(foreach name,VERSION SOURCE SITE DEBIAN_SOURCE,$(1)_$(name) = $$(GCC_$(name))$(sep))
$(1)_DL_SUBDIR = gcc
$(1)_LICENSE = GPL-3.0+ with GCC-exception-3.1
$(1)_LICENSE_FILES = COPYING3 COPYING.RUNTIME
$(1)_CPE_ID_VENDOR = gnu
$(1)_CPE_ID_PRODUCT = gcc
$(1)_KCONFIG_VAR = BR2_TOOLCHAIN_BUILDROOT
$(1)_ADD_SKELETON_DEPENDENCY = NO
$(1)_ADD_TOOLCHAIN_DEPENDENCY = NO
$(1)_INSTALL_STAGING = YES
$(1)_INSTALL_TARGET = NO
$(1)_POST_EXTRACT_HOOKS += GCC_UNPACK_INNER
$(1)_POST_PATCH_HOOKS += GCC_APPLY_SHARED_PATCHES
endef

GCC_APPLY_SHARED_PATCHES = $(call brt-apply-global-patches,gcc,$(GCC_VERSION))

# The libraries expect the layout of gcc's own build folder.
GCC_LIBRARIES_DIR = $(@D)/build/$(GNU_TARGET_NAME)
GCC_UNPACK_KIT = mkdir -p $(@D)/build/gcc/include && $(TAR) -xzf $(GCC_KIT) -C $(@D)/build/gcc

# $(1): the library, $(2): more options, $(3): more compiler flags
# g++ would link libstdc++ with itself, so C++ goes through gcc.
gcc-configure-library = mkdir -p $(GCC_LIBRARIES_DIR)/$(1) && cd $(GCC_LIBRARIES_DIR)/$(1) && \
	$(BRT_LIBRARY_TOOLS) MAKEINFO=true CC="$(BRT_LIBRARY_CC) $(3)" CXX="$(BRT_LIBRARY_CC) -shared-libgcc -nostdinc++" \
	CFLAGS="$(BRT_LIBRARY_CODE_FLAGS)" CXXFLAGS="$(BRT_LIBRARY_CODE_FLAGS) -D_GNU_SOURCE" LDFLAGS="$(BRT_ARCH_LINK_FLAGS)$(BRT_STATIC_FLAG)" \
	../../../$(1)/configure --build=$(GNU_HOST_NAME) --host=$(GNU_TARGET_NAME) --target=$(GNU_TARGET_NAME) \
	--with-cross-host=$(GNU_HOST_NAME) --with-target-subdir=$(GNU_TARGET_NAME) --prefix=$(HOST_DIR) \
	--disable-nls --disable-werror --disable-dependency-tracking $(GCC_SHARED_OPTS) $(2)

# Without a shared libgcc, libgcc.a holds the unwinder, which the compiler expects in a file of its own.
GCC_LINK_UNWINDER = ln -sf libgcc.a $(GCC_LIB_DIR)/libgcc_eh.a

gcc-make-library = $(TARGET_MAKE_ENV) $(MAKE) -C $(GCC_LIBRARIES_DIR)/$(1) MAKEINFO=true INFO_DEPS= LIBGCC2_DEBUG_CFLAGS=

$(eval $(host-generic-package))
