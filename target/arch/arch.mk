# The architecture's names, and the compiler flags that select it.

ARCH := $(call qstrip,$(BR2_ARCH))
NORMALIZED_ARCH := $(call qstrip,$(BR2_NORMALIZED_ARCH))
KERNEL_ARCH := $(NORMALIZED_ARCH)

# What other tools call an architecture, where that is not ARCH. $(call brt-arch-name,TOOL) looks it up.
BRT_ARCH_NAMES_aarch64 = go=arm64
BRT_ARCH_NAMES_i386 = go=386 meson=x86 qemu=i386
BRT_ARCH_NAMES_mipsel = go=mipsle meson=mips
BRT_ARCH_NAMES_powerpc = cmake=ppc meson=ppc qemu=ppc
BRT_ARCH_NAMES_riscv64 = rust=riscv64gc
BRT_ARCH_NAMES_x86_64 = go=amd64
brt-arch-name = $(or $(patsubst $(1)=%,%,$(filter $(1)=%,$(BRT_ARCH_NAMES_$(ARCH:i%86=i386)))),$(ARCH))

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
