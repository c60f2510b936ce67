# Any gcc toolchain, from a folder of this machine or from a tarball.

TOOLCHAIN_EXTERNAL_CUSTOM_PROVIDES = toolchain
TOOLCHAIN_EXTERNAL_CUSTOM_ADD_TOOLCHAIN_DEPENDENCY = NO
TOOLCHAIN_EXTERNAL_CUSTOM_INSTALL_STAGING = YES
TOOLCHAIN_EXTERNAL_CUSTOM_BRT_INPUTS = $(BRT_WRAPPER_INPUTS)

TOOLCHAIN_EXTERNAL_PREFIX = $(call option-text,BR2_TOOLCHAIN_EXTERNAL_CUSTOM_PREFIX)
TOOLCHAIN_EXTERNAL_URL = $(call option-text,BR2_TOOLCHAIN_EXTERNAL_URL)
TOOLCHAIN_EXTERNAL_REL_BIN_PATH = $(or $(call option-text,BR2_TOOLCHAIN_EXTERNAL_REL_BIN_PATH),bin)
brt-external-path = $(foreach path,$(call tree-files,$(1)),$(brt-user-path $(path)))

ifeq ($(BR2_TOOLCHAIN_EXTERNAL_DOWNLOAD),y)

TOOLCHAIN_EXTERNAL_INSTALL_DIR = $(HOST_DIR)/opt/ext-toolchain
TOOLCHAIN_EXTERNAL_CROSS = $(TOOLCHAIN_EXTERNAL_INSTALL_DIR)/$(TOOLCHAIN_EXTERNAL_REL_BIN_PATH)/$(TOOLCHAIN_EXTERNAL_PREFIX)-
BRT_EXTERNAL_LOCATION = $(TOOLCHAIN_EXTERNAL_URL)
BRT_EXTERNAL_FAULT = $(if $(TOOLCHAIN_EXTERNAL_URL),,BR2_TOOLCHAIN_EXTERNAL_URL is empty. Set it to the toolchain's tarball.)

ifneq ($(findstring ://,$(TOOLCHAIN_EXTERNAL_URL:file://%=%)),)
TOOLCHAIN_EXTERNAL_CUSTOM_SITE = $(patsubst %/,%,$(dir $(TOOLCHAIN_EXTERNAL_URL)))
TOOLCHAIN_EXTERNAL_CUSTOM_SOURCE = $(notdir $(TOOLCHAIN_EXTERNAL_URL))
BR_NO_CHECK_HASH_FOR += $(TOOLCHAIN_EXTERNAL_CUSTOM_SOURCE)
else ifneq ($(TOOLCHAIN_EXTERNAL_URL),)
# A tarball of this machine is read where it is: a copy among the downloads would hide a new one of the same name.
BRT_EXTERNAL_TARBALL = $(call brt-external-path,$(TOOLCHAIN_EXTERNAL_URL:file://%=%))
BRT_EXTERNAL_FAULT = $(if $(wildcard $(BRT_EXTERNAL_TARBALL)),,there is no file $(BRT_EXTERNAL_TARBALL). Check BR2_TOOLCHAIN_EXTERNAL_URL.)
TOOLCHAIN_EXTERNAL_CUSTOM_BRT_INPUTS += $(BRT_EXTERNAL_TARBALL)
define TOOLCHAIN_EXTERNAL_CUSTOM_EXTRACT_CMDS
	$(TAR) --no-same-owner --strip-components=1 -C $(@D) -xf $(call shell-quote,$(BRT_EXTERNAL_TARBALL))
	chmod -R u+rwX $(@D)
endef
endif

define TOOLCHAIN_EXTERNAL_CUSTOM_COPY
	mkdir -p $(TOOLCHAIN_EXTERNAL_INSTALL_DIR)
	cp -a --reflink=auto $(@D)/* $(TOOLCHAIN_EXTERNAL_INSTALL_DIR)
endef

else

BRT_EXTERNAL_LOCATION = $(call option-text,BR2_TOOLCHAIN_EXTERNAL_PATH)
TOOLCHAIN_EXTERNAL_INSTALL_DIR = $(call brt-external-path,$(BRT_EXTERNAL_LOCATION))
TOOLCHAIN_EXTERNAL_CROSS = $(brt-external-prefix $(TOOLCHAIN_EXTERNAL_INSTALL_DIR),$(TOOLCHAIN_EXTERNAL_PREFIX))
BRT_EXTERNAL_FAULT = $(brt-external-absence $(TOOLCHAIN_EXTERNAL_CROSS))
TOOLCHAIN_EXTERNAL_CUSTOM_BRT_INPUTS += $(brt-external-inputs $(TOOLCHAIN_EXTERNAL_CROSS))
# The wrappers hold the toolchain's full path, of which a key leaves out the project's folder.
BRT_EXTERNAL_PLACE = --place=$(brt-external-place $(TOOLCHAIN_EXTERNAL_CROSS))

endif

TOOLCHAIN_EXTERNAL_CUSTOM_BRT_REFUSAL = $(if $(word 2,$(BRT_EXTERNAL_LOCATION)),$(BRT_EXTERNAL_BLANK),$(BRT_EXTERNAL_FAULT))
BRT_EXTERNAL_BLANK = the toolchain's path has a blank, which makefiles cannot take: $(BRT_EXTERNAL_LOCATION). Move it.

# These choose among the variants of a toolchain that has several.
BRT_EXTERNAL_TARGET_FLAGS = $(if $(BR2_x86_64),-m64)$(if $(BR2_i386),-m32)$(if $(BR2_mips),-EB)$(if $(BR2_mipsel),-EL)

# The options that are on, of those that say something of a toolchain.
BRT_EXTERNAL_PATTERNS = $(addprefix BR2_,TOOLCHAIN_EXTERNAL_% ARM_% MIPS_% arm% aarch64 cortex_% mips% i386 x86_64 \
	powerpc riscv \
	STATIC_LIBS SHARED_LIBS)
BRT_EXTERNAL_OPTIONS = $(strip $(foreach name,$(sort $(filter $(BRT_EXTERNAL_PATTERNS),$(.VARIABLES))),\
	$(if $(filter y,$(value $(name))),$(name))))

define TOOLCHAIN_EXTERNAL_CUSTOM_INSTALL_STAGING_CMDS
	$(TOOLCHAIN_EXTERNAL_CUSTOM_COPY)
	$(BRT_TOOL) external-toolchain --prefix=$(call shell-quote,$(TOOLCHAIN_EXTERNAL_CROSS)) $(BRT_EXTERNAL_PLACE) \
		--target-flags=$(BRT_EXTERNAL_TARGET_FLAGS) --options='$(BRT_EXTERNAL_OPTIONS)' $(BRT_WRAPPER_OPTS)$(call if-on,HOST_GDB, --without=gdb)
endef

$(eval $(generic-package))
