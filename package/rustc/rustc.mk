# Rust is the host's own. rustup's programs choose a toolchain by the user's home folder, which no step has.
HOST_RUSTC_SYSROOT = $(shell rustc --print sysroot 2>/dev/null)
HOST_RUSTC_BRT_HOST_NEEDS = rustc:rustc:rust:rust cargo:cargo:cargo:rust
HOST_RUSTC_BRT_UNCACHED = YES

# The version makes all that was compiled with another out of date.
define HOST_RUSTC_INSTALL_CMDS
	mkdir -p $(HOST_DIR)/bin $(HOST_DIR)/share
	ln -s $(addprefix $(call shell-quote,$(HOST_RUSTC_SYSROOT))/bin/,rustc cargo) $(HOST_DIR)/bin/
	echo $(call shell-quote,$(shell rustc --version 2>/dev/null)) > $(HOST_DIR)/share/rustc-version
endef

$(eval $(host-generic-package))
