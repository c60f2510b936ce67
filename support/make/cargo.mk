# What cargo-package needs, and other recipes that run Cargo.

RUSTC_ARCH = $(if $(BR2_arm),$(if $(BR2_ARM_CPU_ARMV5),armv5te,$(if $(BR2_ARM_CPU_ARMV6),arm,armv7)),$(call brt-arch-name,rust))
RUSTC_TARGET_NAME = $(RUSTC_ARCH)-unknown-linux-$(LIBC)$(ABI)
RUSTC_HOST_NAME = $(HOSTARCH)-unknown-linux-gnu

HOST_PKG_CARGO_ENV = CARGO_HOME=$(@D)/.brt-cargo
# With a target named, RUSTFLAGS do not reach the build scripts, even where the two machines have one name.
PKG_CARGO_ENV = $(HOST_PKG_CARGO_ENV) CARGO_BUILD_TARGET=$(RUSTC_TARGET_NAME) PKG_CONFIG_ALLOW_CROSS=1 \
	PKG_CONFIG=$(PKG_CONFIG_HOST_BINARY) TARGET_CC="$(TARGET_CC)" TARGET_CXX="$(TARGET_CXX)" TARGET_AR="$(TARGET_AR)" \
	TARGET_CFLAGS="$(TARGET_CFLAGS)" \
	RUSTFLAGS="-C linker=$(notdir $(TARGET_CROSS))gcc -C target-feature=$(if $(BR2_STATIC_LIBS),+,-)crt-static --remap-path-prefix=$(BASE_DIR)=/brt"
