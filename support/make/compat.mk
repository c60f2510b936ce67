# Names that recipes written for Buildroot use, and brt's own do not.

# What Buildroot's toolchains include, so that recipes written for it do not name it. brt's own recipes do.
toolchain-extras = $(if $(filter $(BRT_TOPDIR)/package/% $(BRT_TOPDIR)/toolchain/% $(BRT_TOPDIR)/target/%,$(1)),,$(call \
	enabled-packages,musl-compat-headers))

PERCENT = %
QUOTE = '
notfirstword = $(wordlist 2,$(words $(1)),$(1))
make-comma-list = $(subst $(space),$(comma) ,$(strip $(1)))
make-sq-comma-list = $(call make-comma-list,$(foreach item,$(1),'$(item)'))
make-dq-comma-list = $(call make-comma-list,$(foreach item,$(1),"$(item)"))
findfileclauses = $(call notfirstword,$(foreach pattern,$(1),-o -name '$(pattern)'))
finddirclauses = $(call notfirstword,$(foreach pattern,$(2),-o -path '$(1)/$(pattern)'))
# Prints a text of several lines with one command.
PRINTF = printf '%b\n' $(call shell-quote,$(subst $(sep),\n,$(subst \,\\,$(1))))
check-deprecated-variable = $(if $(filter undefined,$(origin $(1))),,$(error $(1) is now called $(2)))

# For FOO_RDEPENDENCIES: the packages that are on and depend on this one.
brt-dependants = $(sort $(foreach name,$(PACKAGES),\
	$(if $(filter $(1),$($(call UPPERCASE,$(name))_FINAL_ALL_DEPENDENCIES)),$(name))))

stripurischeme = $(lastword $(subst ://, ,$(call qstrip,$(1))))
domain = $(firstword $(subst $(or $(2),/), ,$(call stripurischeme,$(1))))
notdomain = $(patsubst $(call domain,$(1),$(2))$(or $(2),/)%,%,$(call stripurischeme,$(1)))

$(foreach suffix,.gz .tgz .bz2 .tbz .tbz2 .xz .lzma .lz .zst .tar,\
	$(eval INFLATE$(suffix) = $$(call suitable-extractor,file$(suffix))))

BR2_BISON_HOST_DEPENDENCY = host-bison
BR2_FLEX_HOST_DEPENDENCY = host-flex
BR2_VERSION_FULL = $(BR2_VERSION)
RUNNING_MAKE_VERSION = $(MAKE_VERSION)
HOST_UTF8_LOCALE_ENV = LC_ALL=C.UTF-8
MKIMAGE_ARCH ?= $(NORMALIZED_ARCH:i386=x86)

# $(call SYSTEM_RSYNC,FROM,TO) copies a folder's content, without version control and placeholders.
SYSTEM_RSYNC = mkdir -p $(2) && $(TAR) -C $(1) --exclude-vcs --exclude=.empty --exclude='*~' --mode=u+rwX,go=rX -cf - . | \
	$(TAR) -C $(2) --keep-directory-symlink -xf -

# $(eval $(call GENTARGETS,package,foo,host)), of which later releases dropped the first two arguments.
brt-old-package = $$(brt-package $(1),$(if $(filter host,$(3) $(5)),host,target),$(4),$(2))
GENTARGETS = $(call brt-old-package,generic,GENTARGETS,$(1),$(2),$(3))
AUTOTARGETS = $(call brt-old-package,autotools,AUTOTARGETS,$(1),$(2),$(3))
CMAKETARGETS = $(call brt-old-package,cmake,CMAKETARGETS,$(1),$(2),$(3))

# For a makefile that adds itself to TARGETS. brt reads the address out of the command, and fetches the file beforehand.
DOWNLOAD = : brt-download $(call qstrip,$(1))$(if $(findstring ://,$(1)),$(if $(2),/$(strip $(2))))
WGET = wget

# $(eval $(rootfs)) makes an image format of the folder's name.
rootfs = $(call brt-rootfs,$(pkgname),ROOTFS_$(call UPPERCASE,$(pkgname)))
define brt-rootfs
$(2)_NAME = rootfs-$(1)
$(2)_IMAGE_NAME ?= rootfs.$(1)
$(2)_FINAL_IMAGE_NAME = $$(strip $$($(2)_IMAGE_NAME))
$(2)_DIR = $$(BRT_FORMATS_DIR)/$(1)
BRT_ROOTFS_FORMATS += $$(if $$(BR2_TARGET_$(2)),$(1))
endef
