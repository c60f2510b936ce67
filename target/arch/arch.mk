# The architecture's names, and the compiler flags that select it.

ARCH := $(call qstrip,$(BR2_ARCH))
NORMALIZED_ARCH := $(call qstrip,$(BR2_NORMALIZED_ARCH))
KERNEL_ARCH := $(NORMALIZED_ARCH)

GCC_TARGET_ARCH := $(call qstrip,$(BR2_GCC_TARGET_ARCH))
GCC_TARGET_CPU := $(call qstrip,$(BR2_GCC_TARGET_CPU))
GCC_TARGET_ABI := $(call qstrip,$(BR2_GCC_TARGET_ABI))
GCC_TARGET_FPU := $(call qstrip,$(BR2_GCC_TARGET_FPU))
GCC_TARGET_FLOAT_ABI := $(call qstrip,$(BR2_GCC_TARGET_FLOAT_ABI))
GCC_TARGET_MODE := $(call qstrip,$(BR2_GCC_TARGET_MODE))
GCC_TARGET_NAN := $(call qstrip,$(BR2_GCC_TARGET_NAN))
GCC_TARGET_FP32_MODE := $(call qstrip,$(BR2_GCC_TARGET_FP32_MODE))

# These give way to a command that names a processor itself, as the kernel's do.
BRT_CPU_FLAGS = $(addprefix -march=,$(GCC_TARGET_ARCH)) $(addprefix -mcpu=,$(GCC_TARGET_CPU))

BRT_ARCH_FLAGS = \
	$(addprefix -mabi=,$(GCC_TARGET_ABI)) \
	$(addprefix -mfpu=,$(GCC_TARGET_FPU)) \
	$(addprefix -mfloat-abi=,$(GCC_TARGET_FLOAT_ABI)) \
	$(addprefix -m,$(GCC_TARGET_MODE)) \
	$(addprefix -mnan=,$(GCC_TARGET_NAN)) \
	$(addprefix -mfp,$(GCC_TARGET_FP32_MODE)) \
	$(if $(BR2_MIPS_SOFT_FLOAT),-msoft-float)

# The linker pads segments for the largest page that it expects: 64 KiB on AArch64, unless told.
BRT_PAGE_SIZE = $(if $(BR2_ARM64_PAGE_SIZE_4K),4096)$(if $(BR2_ARM64_PAGE_SIZE_16K),16384)
BRT_ARCH_LINK_FLAGS = $(BRT_PAGE_SIZE:%=-Wl,-z,max-page-size=%)
