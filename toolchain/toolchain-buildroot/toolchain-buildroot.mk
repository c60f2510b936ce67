# The last stage of a toolchain that is built from source: the wrappers, and the libraries for the image.
# The macros that the earlier stages share are here too.

TOOLCHAIN_BUILDROOT_SOURCE =
TOOLCHAIN_BUILDROOT_PROVIDES = toolchain
TOOLCHAIN_BUILDROOT_ADD_TOOLCHAIN_DEPENDENCY = NO
TOOLCHAIN_BUILDROOT_INSTALL_STAGING = YES
TOOLCHAIN_BUILDROOT_DEPENDENCIES = gcc-final
TOOLCHAIN_BUILDROOT_BRT_INPUTS = $(BRT_WRAPPER_INPUTS)
TOOLCHAIN_BUILDROOT_INSTALL_STAGING_CMDS = $(BRT_WRAP_TOOLCHAIN)

# The C library and gcc's libraries are compiled without the wrapper, so hardening options do not rebuild them.
BRT_LIBRARY_TARGET_FLAGS = $(strip $(BRT_CPU_FLAGS) $(BRT_ARCH_FLAGS) $(call qstrip,$(BR2_TARGET_OPTIMIZATION)) \
	$(if $(BR2_ARM_INSTRUCTIONS_THUMB),-marm))
BRT_LIBRARY_CC = $(TARGET_CC) $(BRT_LIBRARY_TARGET_FLAGS)
BRT_LIBRARY_PATH_MAPS = $(foreach folder,$(BASE_DIR) $(patsubst %/host,%,$(HOST_DIR)),\
	$(foreach kind,file debug,-f$(kind)-prefix-map=$(folder)=/brt))
BRT_LIBRARY_CODE_FLAGS = $(subst -Ofast,-O3,$(TARGET_OPTIMIZATION)) $(TARGET_DEBUGGING) $(BRT_LIBRARY_PATH_MAPS)
BRT_LIBRARY_TOOLS = $(TARGET_MAKE_ENV) CONFIG_SITE=/dev/null \
	$(foreach tool,AR AS LD NM OBJCOPY OBJDUMP RANLIB READELF,$(tool)=$(TARGET_CROSS)$(call LOWERCASE,$(tool)))

# Nor do they depend on the skeleton, which a project may edit. They make the same top folders themselves.
BRT_LIBRARY_FOLDERS = $(call SYSTEM_TOP_FOLDERS,$(STAGING_DIR))

# $(1), $(2): the name and version of another package with the same source, whose BR2_GLOBAL_PATCH_DIR patches apply.
brt-apply-global-patches = $(foreach folder,$(addsuffix /$(1),$(call tree-files,$(BR2_GLOBAL_PATCH_DIR))),\
	$(call brt-apply-local-patches,$(firstword $(wildcard $(folder)/$(2) $(folder)))))

# gmp, mpfr and mpc are linked into gcc and gdb, which then need no run path.
BRT_MATH_LIBRARY_OPTS = --enable-static --disable-shared --with-pic

# binutils, gcc and gdb find their files relative to themselves. So they get a prefix that is the same for all output
# folders, and find their dependencies through the environment: their programs hold no path of the build.
BRT_CROSS_TOOL_PREFIX = /brt/host
BRT_CROSS_TOOL_FLAGS = $(call qstrip,$(BR2_BRT_TOOLCHAIN_HOST_CFLAGS))
BRT_CROSS_TOOL_ENV = $(HOST_MAKE_ENV) CPATH=$(HOST_DIR)/include LIBRARY_PATH=$(HOST_DIR)/lib CCACHE_DEPEND=1
BRT_MAKE_CROSS_TOOL = $(BRT_CROSS_TOOL_ENV) $(MAKE) MAKEINFO=true -C $(@D)/build
BRT_CROSS_TOOL_DESTDIR = DESTDIR=$(@D)/installed
BRT_CROSS_TOOL_ROOT = $(@D)/installed$(BRT_CROSS_TOOL_PREFIX)

# $(1): more options. Their sources are not C++20. That standard goes in CXX, so that gcc's libcody can choose its own.
define brt-configure-cross-tool
	mkdir -p $(@D)/build
	cd $(@D)/build && $(BRT_CROSS_TOOL_ENV) CONFIG_SITE=/dev/null MAKEINFO=true \
		CC="$${BRT_CCACHE:+$$BRT_CCACHE }$(HOSTCC)" CXX="$${BRT_CCACHE:+$$BRT_CCACHE }$(HOSTCXX) -std=gnu++14" \
		CFLAGS="$(BRT_CROSS_TOOL_FLAGS) -std=gnu17" CXXFLAGS="$(BRT_CROSS_TOOL_FLAGS)" LDFLAGS=-s \
		CFLAGS_FOR_BUILD="-O1 -std=gnu17" CXXFLAGS_FOR_BUILD=-O1 \
		../configure --build=$(GNU_HOST_NAME) --host=$(GNU_HOST_NAME) --target=$(GNU_TARGET_NAME) \
		--prefix=$(BRT_CROSS_TOOL_PREFIX) --with-sysroot=$(BRT_CROSS_TOOL_PREFIX)/$(STAGING_SUBDIR) \
		--disable-nls --disable-werror $(1)
endef

define BRT_CROSS_TOOL_INSTALL
	rm -rf $(addprefix $(BRT_CROSS_TOOL_ROOT)/share/,info man)
	cp -a --remove-destination $(BRT_CROSS_TOOL_ROOT)/. $(HOST_DIR)/
	rm -rf $(@D)/installed
endef

$(eval $(generic-package))
