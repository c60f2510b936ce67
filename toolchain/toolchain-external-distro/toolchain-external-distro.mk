# The host distribution's cross compiler, with a sysroot made from its C library.

TOOLCHAIN_EXTERNAL_DISTRO_SOURCE =
TOOLCHAIN_EXTERNAL_DISTRO_LICENSE = LGPL-2.1+ (glibc), GPL-3.0+ with GCC-exception-3.1 (gcc's libraries)
TOOLCHAIN_EXTERNAL_DISTRO_PROVIDES = toolchain
TOOLCHAIN_EXTERNAL_DISTRO_ADD_TOOLCHAIN_DEPENDENCY = NO
TOOLCHAIN_EXTERNAL_DISTRO_INSTALL_STAGING = YES

BRT_DISTRO_TRIPLET = $(call qstrip,$(BR2_BRT_DISTRO_TRIPLET))
TOOLCHAIN_EXTERNAL_DISTRO_BRT_HOST_NEEDS = $(brt-distro-needs $(BRT_DISTRO_TRIPLET),$(BR2_INSTALL_LIBSTDCPP))
TOOLCHAIN_EXTERNAL_DISTRO_BRT_INPUTS = $(brt-distro-inputs $(BRT_DISTRO_TRIPLET)) $(BRT_WRAPPER_INPUTS)
TOOLCHAIN_EXTERNAL_DISTRO_BRT_REFUSAL = $(brt-distro-refusal $(BRT_DISTRO_TRIPLET))

# One command fills host/, staging/ and target/, because starting it costs more than its work.
define TOOLCHAIN_EXTERNAL_DISTRO_INSTALL_STAGING_CMDS
	$(BRT_TOOL) distro-toolchain --triplet=$(BRT_DISTRO_TRIPLET) $(BRT_WRAPPER_OPTS)
endef

$(eval $(generic-package))
