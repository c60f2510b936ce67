# $(eval $(toolchain-external-package)): a toolchain that an external tree offers in provides/toolchains.in.
# It is installed and checked as a custom one is, with the options that follow from what its Config.in selects.

toolchain-external-package = $(call brt-vendor-toolchain,$(call UPPERCASE,$(pkgname)))

define brt-vendor-toolchain
$(1)_KCONFIG_VAR = BR2_$(1)
$(1)_ADD_TOOLCHAIN_DEPENDENCY = NO
$(1)_INSTALL_STAGING = YES
$(1)_BRT_INPUTS += $$(BRT_WRAPPER_INPUTS)
$(1)_INSTALL_STAGING_CMDS ?= $$(BRT_INSTALL_VENDOR_TOOLCHAIN)
$(generic-package)
endef

BRT_VENDOR_FOLDER = $(HOST_DIR)/opt/ext-toolchain
BRT_VENDOR_OPTIONS = $(BRT_EXTERNAL_OPTIONS) $(addprefix BR2_TOOLCHAIN_EXTERNAL_,\
	$(subst .,_,GCC_$(call qstrip,$(BR2_TOOLCHAIN_GCC_AT_LEAST)) HEADERS_$(call qstrip,$(BR2_TOOLCHAIN_HEADERS_AT_LEAST))) \
	$(call brt-chosen-files,BR2_,TOOLCHAIN_USES_GLIBC:CUSTOM_GLIBC TOOLCHAIN_USES_MUSL:CUSTOM_MUSL \
		TOOLCHAIN_USES_UCLIBC:CUSTOM_UCLIBC INSTALL_LIBSTDCPP:CXX TOOLCHAIN_HAS_FORTRAN:FORTRAN TOOLCHAIN_HAS_OPENMP:OPENMP \
		TOOLCHAIN_HAS_NATIVE_RPC:INET_RPC USE_WCHAR:WCHAR ENABLE_LOCALE:LOCALE \
		$(foreach name,SSP SSP_STRONG THREADS THREADS_NPTL THREADS_DEBUG,TOOLCHAIN_HAS_$(name):HAS_$(name))))

define BRT_INSTALL_VENDOR_TOOLCHAIN
	mkdir -p $(BRT_VENDOR_FOLDER)
	cp -a --reflink=auto $(@D)/* $(BRT_VENDOR_FOLDER)
	$(BRT_TOOL) external-toolchain --prefix=$(BRT_VENDOR_FOLDER)/bin/$(call qstrip,$(BR2_TOOLCHAIN_EXTERNAL_PREFIX))- \
		--target-flags=$(BRT_EXTERNAL_TARGET_FLAGS) --options='$(strip $(BRT_VENDOR_OPTIONS))' $(BRT_WRAPPER_OPTS)
endef
