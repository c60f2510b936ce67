# How recipes call the cross toolchain, whatever its kind.

TARGET_VENDOR = $(or $(call qstrip,$(BR2_TOOLCHAIN_BUILDROOT_VENDOR)),buildroot)
TARGET_OS = linux
LIBC = $(if $(BR2_TOOLCHAIN_USES_MUSL),musl,$(if $(BR2_TOOLCHAIN_USES_UCLIBC),uclibc,gnu))
ABI = $(if $(BR2_arm),$(if $(BR2_TOOLCHAIN_USES_UCLIBC),gnu)eabi$(if $(BR2_ARM_EABIHF),hf))
# The vendor keeps this apart from the host's own name, so autoconf cross-compiles even for x86-64.
GNU_TARGET_NAME = $(ARCH)-$(TARGET_VENDOR)-$(TARGET_OS)-$(LIBC)$(ABI)

TARGET_CROSS = $(HOST_DIR)/bin/$(GNU_TARGET_NAME)-
TARGET_CC = $(TARGET_CROSS)gcc
TARGET_CXX = $(TARGET_CROSS)g++
TARGET_CPP = $(TARGET_CROSS)cpp
TARGET_FC = $(TARGET_CROSS)gfortran
TARGET_AS = $(TARGET_CROSS)as
TARGET_LD = $(TARGET_CROSS)ld
# gcc's forms of these three understand objects made for link-time optimisation.
TARGET_AR = $(TARGET_CROSS)gcc-ar
TARGET_NM = $(TARGET_CROSS)gcc-nm
TARGET_RANLIB = $(TARGET_CROSS)gcc-ranlib
TARGET_OBJCOPY = $(TARGET_CROSS)objcopy
TARGET_OBJDUMP = $(TARGET_CROSS)objdump
TARGET_READELF = $(TARGET_CROSS)readelf

ifeq ($(BR2_STRIP_strip),y)
TARGET_STRIP = $(TARGET_CROSS)strip
STRIPCMD = $(TARGET_STRIP) -R .comment -R .note
STRIP_STRIP_DEBUG = --strip-debug
else
TARGET_STRIP = /bin/true
STRIPCMD = /bin/true
endif

# $(call brt-chosen,PREFIX,SUFFIX...) gives the suffix of the symbol that is on.
brt-chosen = $(strip $(foreach suffix,$(2),$(if $($(1)$(suffix)),$(suffix))))

TARGET_OPTIMIZATION = -O$(subst S,s,$(subst G,g,$(subst FAST,fast,$(call brt-chosen,BR2_OPTIMIZE_,0 1 2 3 G S FAST))))
TARGET_DEBUGGING = -g$(or $(call brt-chosen,BR2_DEBUG_,1 2 3),0)
TARGET_HARDENED = $(addprefix -D_FORTIFY_SOURCE=,$(call brt-chosen,BR2_FORTIFY_SOURCE_,1 2 3))
BRT_STATIC_FLAG = $(if $(BR2_STATIC_LIBS), -static)

TARGET_CPPFLAGS = -D_LARGEFILE_SOURCE -D_LARGEFILE64_SOURCE -D_FILE_OFFSET_BITS=64$(if $(BR2_TIME_BITS_64), -D_TIME_BITS=64)
TARGET_CFLAGS = $(strip $(TARGET_CPPFLAGS) $(TARGET_OPTIMIZATION) $(TARGET_DEBUGGING) $(TARGET_HARDENED)$(BRT_STATIC_FLAG))
TARGET_CXXFLAGS = $(TARGET_CFLAGS)
TARGET_FCFLAGS = $(TARGET_OPTIMIZATION) $(TARGET_DEBUGGING)$(BRT_STATIC_FLAG)
TARGET_LDFLAGS = $(call qstrip,$(BR2_TARGET_LDFLAGS))$(BRT_STATIC_FLAG)

SHARED_STATIC_LIBS_OPTS = --$(if $(BR2_SHARED_LIBS),disable,enable)-static --$(if $(BR2_STATIC_LIBS),disable,enable)-shared

NLS_OPTS = --disable-nls
TARGET_NLS_DEPENDENCIES =
TARGET_NLS_LIBS =

# GIT_DIR keeps a package that asks git for its version from finding the repository around the output folder.
TARGET_MAKE_ENV = GIT_DIR=. PATH=$(BR_PATH)

TARGET_CONFIGURE_OPTS = \
	$(TARGET_MAKE_ENV) \
	$(foreach name,AR AS CC CPP FC LD NM OBJCOPY OBJDUMP RANLIB READELF STRIP,$(name)="$(TARGET_$(name))") \
	CXX=$(if $(BR2_INSTALL_LIBSTDCPP),"$(TARGET_CXX)",no) GCC="$(TARGET_CC)" F77="$(TARGET_FC)" \
	DEFAULT_ASSEMBLER="$(TARGET_AS)" DEFAULT_LINKER="$(TARGET_LD)" \
	$(foreach name,CPPFLAGS CFLAGS CXXFLAGS FCFLAGS LDFLAGS,$(name)="$(TARGET_$(name))") FFLAGS="$(TARGET_FCFLAGS)" \
	$(foreach name,AR AS CC CXX LD,$(name)_FOR_BUILD="$(HOST$(name))") GCC_FOR_BUILD="$(HOSTCC)" \
	$(foreach name,CPPFLAGS CFLAGS CXXFLAGS LDFLAGS,$(name)_FOR_BUILD="$(HOST_$(name))") \
	PKG_CONFIG="$(PKG_CONFIG_HOST_BINARY)" STAGING_DIR="$(STAGING_DIR)"

# Answers that configure would get by running a program, and guesses badly when it cannot.
TARGET_CONFIGURE_ARGS = \
	ac_cv_c_bigendian=$(if $(filter "BIG",$(BR2_ENDIAN)),yes,no) \
	ac_cv_lbl_unaligned_fail=$(if $(BR2_i386)$(BR2_x86_64),no,yes) \
	$(foreach name,malloc calloc realloc,ac_cv_func_$(name)_0_nonnull=yes) gl_cv_func_malloc_0_nonnull=yes \
	ac_cv_have_decl_malloc=yes ac_cv_func_memcmp_working=yes ac_cv_func_mmap_fixed_mapped=yes \
	lt_cv_sys_lib_search_path_spec=""

# What the compiler wrapper adds and what the image gets, as options of the tools that install a toolchain.
BRT_RELRO_FLAGS_NONE = -Wl,-z,norelro
BRT_RELRO_FLAGS_PARTIAL = -Wl,-z,relro
BRT_RELRO_FLAGS_FULL = -Wl,-z,relro,-z,now
BRT_RUNTIME_LIBRARIES = $(if $(BR2_INSTALL_LIBSTDCPP),libstdc++) $(if $(BR2_TOOLCHAIN_HAS_OPENMP),libgomp) \
	$(if $(BR2_TOOLCHAIN_HAS_FORTRAN),libgfortran $(if $(BR2_TOOLCHAIN_HAS_LIBQUADMATH),libquadmath)) \
	$(call option-text,BR2_TOOLCHAIN_EXTRA_LIBS)
BRT_WRAPPER_INPUTS = $(TOPDIR)/toolchain/wrapper
BRT_WRAPPER_OPTS = \
	--name=$(GNU_TARGET_NAME) --host-dir=$(HOST_DIR) --target-dir=$(TARGET_DIR) \
	--template=$(TOPDIR)/toolchain/wrapper \
	--cpu-flags='$(strip $(BRT_CPU_FLAGS))' \
	--flags=$(call shell-quote,$(strip $(BRT_ARCH_FLAGS)) $(call option-text,BR2_TARGET_OPTIMIZATION)) \
	--protector=$(call qstrip,$(BR2_SSP_OPTION)) \
	--link-flags='$(strip $(BRT_ARCH_LINK_FLAGS) $(BRT_RELRO_FLAGS_$(call brt-chosen,BR2_RELRO_,NONE PARTIAL FULL)))' \
	--libraries=$(call shell-quote,$(strip $(BRT_RUNTIME_LIBRARIES))) \
	$(if $(BR2_PIC_PIE),--pie) $(if $(BR2_STATIC_LIBS),--static) $(if $(BR2_INSTALL_LIBSTDCPP),--cxx)

# For FOO_BRT_UNSEEN: the files that hold the flags for programs and the compilers for other languages than C, and
# the libraries of a gcc that is built from source.
BRT_USERLAND_TOOLCHAIN_FILES = share/buildroot $(addprefix $(GNU_TARGET_NAME)/,hardening.sh link.specs) \
	$(addprefix bin/$(GNU_TARGET_NAME)-,g++ c++ gfortran)
BRT_GCC_LIBRARY_FILES = $(addprefix $(GNU_TARGET_NAME)/,lib/lib* lib64/lib* include/c++) lib/gcc/$(GNU_TARGET_NAME)/*.[ao]

# For a gcc that is installed in HOST_DIR: puts it behind the wrapper, and its run-time libraries in TARGET_DIR.
BRT_WRAP_TOOLCHAIN = $(BRT_TOOL) wrap-toolchain $(BRT_WRAPPER_OPTS)
