UCLIBC_VERSION = 1.0.35
UCLIBC_SOURCE = uClibc-ng-$(UCLIBC_VERSION).tar.xz
UCLIBC_SITE = https://downloads.uclibc-ng.org/releases/$(UCLIBC_VERSION)
UCLIBC_DEBIAN_SOURCE = uclibc
UCLIBC_BRT_DEBIAN_REVISION = 1.0.35-1
UCLIBC_LICENSE = LGPL-2.1+
UCLIBC_LICENSE_FILES = COPYING.LIB
UCLIBC_CPE_ID_VENDOR = uclibc-ng_project
UCLIBC_CPE_ID_PRODUCT = uclibc-ng
UCLIBC_KCONFIG_VAR = BR2_PACKAGE_UCLIBC
UCLIBC_DEPENDENCIES = gcc-initial linux-headers
UCLIBC_ADD_SKELETON_DEPENDENCY = NO
UCLIBC_ADD_TOOLCHAIN_DEPENDENCY = NO
UCLIBC_INSTALL_STAGING = YES

UCLIBC_CONFIG_FILE ?= $(call qstrip,$(BR2_UCLIBC_CONFIG))
UCLIBC_KCONFIG_FILE = $(UCLIBC_CONFIG_FILE)
UCLIBC_KCONFIG_FRAGMENT_FILES = $(call qstrip,$(BR2_UCLIBC_CONFIG_FRAGMENT_FILES))

UCLIBC_ARCH = $(patsubst riscv,riscv64,$(subst arm64,aarch64,$(NORMALIZED_ARCH)))
UCLIBC_MAKE_ENV = $(TARGET_MAKE_ENV)
UCLIBC_KCONFIG_OPTS = ARCH=$(UCLIBC_ARCH) CROSS_COMPILE=$(TARGET_CROSS) CC="$(BRT_LIBRARY_CC)"
# uClibc-ng chooses its own optimisation. Its unifdef has a variable named constexpr, which C23 forbids.
UCLIBC_MAKE_OPTS = $(UCLIBC_KCONFIG_OPTS) HOSTCC="$(HOSTCC) -std=gnu17" UCLIBC_EXTRA_LDFLAGS="$(BRT_ARCH_LINK_FLAGS)" \
	UCLIBC_EXTRA_CFLAGS="$(TARGET_DEBUGGING) $(BRT_LIBRARY_PATH_MAPS)"

# $(1): an option of uClibc-ng, which is on if $(2) is not empty
uclibc-follow = $(call KCONFIG_$(if $(strip $(2)),ENABLE,DISABLE)_OPT,$(1))$(sep)

define UCLIBC_KCONFIG_FIXUP_CMDS
	$(call uclibc-follow,TARGET_$(UCLIBC_ARCH),y)
	$(call uclibc-follow,ARCH_WANTS_BIG_ENDIAN,$(filter "BIG",$(BR2_ENDIAN)))
	$(call uclibc-follow,ARCH_WANTS_LITTLE_ENDIAN,$(filter "LITTLE",$(BR2_ENDIAN)))
	$(call uclibc-follow,UCLIBC_HAS_FPU,$(if $(BR2_SOFT_FLOAT),,y))
	$(if $(BR2_arm),$(call uclibc-follow,CONFIG_ARM_EABI,y))
	$(if $(BR2_aarch64),$(call uclibc-follow,CONFIG_AARCH64_PAGE_SIZE_$(call qstrip,$(BR2_ARM64_PAGE_SIZE)),y))
	$(if $(BR2_i386),$(call uclibc-follow,CONFIG_$(ARCH:i%=%),y))
	$(if $(BR2_i386)$(BR2_x86_64),$(call uclibc-follow,UCLIBC_HAS_FENV,y))
	$(if $(BR2_MIPS_OABI32),$(call uclibc-follow,CONFIG_MIPS_O32_ABI,y))
	$(if $(BR2_MIPS_OABI32),$(call uclibc-follow,CONFIG_MIPS_NAN_$(if $(BR2_MIPS_NAN_2008),2008,LEGACY),y))
	$(call uclibc-follow,HAVE_SHARED,$(if $(BR2_STATIC_LIBS),,y))
	$(call uclibc-follow,HAS_NO_THREADS,$(BR2_PTHREADS_NONE))
	$(call uclibc-follow,UCLIBC_HAS_LINUXTHREADS,)
	$(call uclibc-follow,UCLIBC_HAS_THREADS_NATIVE,$(BR2_PTHREADS_NATIVE))
	$(call uclibc-follow,PTHREADS_DEBUG_SUPPORT,$(BR2_PTHREAD_DEBUG))
	$(call uclibc-follow,UCLIBC_HAS_WCHAR,$(BR2_USE_WCHAR))
	$(call uclibc-follow,UCLIBC_HAS_LOCALE,$(BR2_ENABLE_LOCALE))
	$(call uclibc-follow,UCLIBC_HAS_XLOCALE,$(BR2_ENABLE_LOCALE))
	$(call uclibc-follow,UCLIBC_HAS_SSP,$(BR2_TOOLCHAIN_HAS_SSP))
	$(call uclibc-follow,UCLIBC_HAS_IPV6,y)
	$(call uclibc-follow,DOSTRIP,)
	$(call KCONFIG_SET_OPT,KERNEL_HEADERS,"$(STAGING_DIR)/usr/include")
	$(call KCONFIG_SET_OPT,RUNTIME_PREFIX,"/")
	$(call KCONFIG_SET_OPT,DEVEL_PREFIX,"/usr/")
endef

# Only libdl defines these two, and a static library is built without it.
define UCLIBC_DEFINE_LOADERS_VARIABLES
	$(SED) 's/^extern \(size_t _dl_pagesize\);/\1;/' $(@D)/libc/misc/internals/__uClibc_main.c
	$(SED) 's/^extern \(size_t _dl_tls_static_size\);/\1 = 2048;/' $(@D)/libpthread/nptl/sysdeps/generic/libc-tls.c
endef
UCLIBC_POST_PATCH_HOOKS += $(if $(BR2_STATIC_LIBS),UCLIBC_DEFINE_LOADERS_VARIABLES)

UCLIBC_RUN_MAKE = $(UCLIBC_MAKE_ENV) $(MAKE) -C $(@D) $(UCLIBC_MAKE_OPTS)

define UCLIBC_BUILD_CMDS
	$(UCLIBC_RUN_MAKE) headers
	$(UCLIBC_RUN_MAKE)
endef

define UCLIBC_INSTALL_STAGING_CMDS
	$(BRT_LIBRARY_FOLDERS)
	$(UCLIBC_RUN_MAKE) -j1 PREFIX=$(STAGING_DIR) install
endef

$(eval $(kconfig-package))
