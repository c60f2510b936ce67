# What meson-package needs, and other recipes that run Meson or Ninja.

MESON = PYTHONNOUSERSITE=y PYTHONDONTWRITEBYTECODE=1 $(HOST_DIR)/bin/meson
NINJA = PYTHONNOUSERSITE=y PYTHONDONTWRITEBYTECODE=1 $(HOST_DIR)/bin/ninja
NINJA_OPTS = $(patsubst %,-v,$(VERBOSE))

PKG_MESON_TARGET_CPU_FAMILY = $(call brt-arch-name,meson)
PKG_MESON_DEFAULT_LIBRARY = $(if $(BR2_STATIC_LIBS),static,$(if $(BR2_SHARED_LIBS),shared,both))

# Each word is one setting, such as perl='/usr/bin/perl'.
brt-meson-words = $(foreach setting,$(1),"$(setting)")
# The shell splits the flags, as it would on a compiler's command line.
brt-meson-array = "$(1) = [$$(for flag in $(2); do printf '%s\n' "$$flag"; done | sed "s/[\\\\']/\\\\&/g; s/.*/'&'/" | paste -sd,)]"

# $(call brt-meson-files,PREFIX,FOLDER) writes the cross file, and the file for programs that run during the build.
define brt-meson-files
	printf '%s\n' '[binaries]' $(call brt-meson-words,$($(1)_MESON_EXTRA_BINARIES) \
			$(foreach setting,c='$(TARGET_CC)' cpp='$(if $(BR2_INSTALL_LIBSTDCPP),$(TARGET_CXX),/bin/false)' \
				fortran='$(TARGET_FC)' ar='$(TARGET_AR)' nm='$(TARGET_NM)' objcopy='$(TARGET_OBJCOPY)' strip='$(TARGET_STRIP)' \
				cmake='$(BR2_CMAKE)' pkgconfig='$(PKG_CONFIG_HOST_BINARY)' pkg-config='$(PKG_CONFIG_HOST_BINARY)',\
				$(if $(filter $(firstword $(subst =, ,$(setting)))=%,$($(1)_MESON_EXTRA_BINARIES)),,$(setting)))) \
		'[built-in options]' \
		$(call brt-meson-array,c_args,$($(1)_CFLAGS)) $(call brt-meson-array,c_link_args,$($(1)_LDFLAGS)) \
		$(call brt-meson-array,cpp_args,$($(1)_CXXFLAGS)) $(call brt-meson-array,cpp_link_args,$($(1)_LDFLAGS)) \
		$(call brt-meson-array,fortran_args,$($(1)_FCFLAGS)) $(call brt-meson-array,fortran_link_args,$($(1)_LDFLAGS)) \
		'[properties]' $(call brt-meson-words,$($(1)_MESON_EXTRA_PROPERTIES) needs_exe_wrapper=true sys_root='$(STAGING_DIR)' \
			pkg_config_libdir='$(STAGING_DIR)/usr/lib/pkgconfig:$(STAGING_DIR)/usr/share/pkgconfig' \
			cmake_toolchain_file='$(BRT_CMAKE_FOLDER)/toolchainfile.cmake' cmake_defaults=false) \
		'[host_machine]' $(call brt-meson-words,system='linux' cpu_family='$(PKG_MESON_TARGET_CPU_FAMILY)' \
			cpu='$(or $(GCC_TARGET_CPU),$(GCC_TARGET_ARCH))' endian='$(call LOWERCASE,$(call qstrip,$(BR2_ENDIAN)))') \
		> $(2)/cross-compilation.conf
	printf '%s\n' '[binaries]' \
		$(call brt-meson-words,pkgconfig='$(HOST_DIR)/libexec/pkgconf' pkg-config='$(HOST_DIR)/libexec/pkgconf') \
		'[built-in options]' $(call brt-meson-array,c_link_args,$(HOST_LDFLAGS)) $(call brt-meson-array,cpp_link_args,$(HOST_LDFLAGS)) \
		'[properties]' $(call brt-meson-words,pkg_config_libdir='$(HOST_DIR)/lib/pkgconfig:$(HOST_DIR)/share/pkgconfig') \
		> $(2)/native.conf
endef
