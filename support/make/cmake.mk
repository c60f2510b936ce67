# What cmake-package needs, and other recipes that run CMake.

BR2_CMAKE = $(HOST_DIR)/bin/cmake
BR2_CMAKE_HOST_DEPENDENCY = host-cmake
CMAKE_HOST_C_COMPILER = $(HOSTCC)
CMAKE_HOST_CXX_COMPILER = $(HOSTCXX)

# Projects compare this with what "uname -m" says on the target.
BRT_CMAKE_ARM_LEVEL = $(firstword $(foreach level,8A 7A 7M 6 5 4,$(if $(BR2_ARM_CPU_ARMV$(level)),$(level:A=))))
BRT_CMAKE_PROCESSOR_arm = armv$(BRT_CMAKE_ARM_LEVEL:M=)l
BRT_CMAKE_PROCESSOR_armeb = armv$(BRT_CMAKE_ARM_LEVEL:M=)b
CMAKE_SYSTEM_PROCESSOR = $(or $(BRT_CMAKE_PROCESSOR_$(ARCH)),$(patsubst powerpc64%,ppc64%,$(call brt-arch-name,cmake)))

BRT_CMAKE_FOLDER = $(HOST_DIR)/share/buildroot
brt-cmake-set = $(call shell-quote,set(BRT_$(1) [==[$(strip $(2))]==]))

# The last line tells pkg-config of a static system, so that its own files are the same for every target.
define TOOLCHAIN_CMAKE_INSTALL_FILES
	mkdir -p $(BRT_CMAKE_FOLDER)
	printf '%s\n' \
		$(call brt-cmake-set,TRIPLET,$(GNU_TARGET_NAME)) \
		$(call brt-cmake-set,PROCESSOR,$(CMAKE_SYSTEM_PROCESSOR)) \
		$(call brt-cmake-set,BUILD_TYPE,$(if $(BR2_ENABLE_RUNTIME_DEBUG),Debug,Release)) \
		$(call brt-cmake-set,C_FLAGS,$(TARGET_CFLAGS)) \
		$(call brt-cmake-set,CXX_FLAGS,$(TARGET_CXXFLAGS)) \
		$(call brt-cmake-set,Fortran_FLAGS,$(TARGET_FCFLAGS)) \
		$(call brt-cmake-set,LINKER_FLAGS,$(TARGET_LDFLAGS)) \
		'' | cat - $(TOPDIR)/support/cmake/toolchainfile.cmake >$(BRT_CMAKE_FOLDER)/toolchainfile.cmake
	$(if $(BR2_STATIC_LIBS),touch $(BRT_CMAKE_FOLDER)/static-libs)
endef

ifneq ($(call qstrip,$(BR2_PACKAGE_PROVIDES_TOOLCHAIN)),)
$(call UPPERCASE,$(call qstrip,$(BR2_PACKAGE_PROVIDES_TOOLCHAIN)))_POST_INSTALL_STAGING_HOOKS += TOOLCHAIN_CMAKE_INSTALL_FILES
endif
