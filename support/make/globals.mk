# The variables and macros that every recipe can use, apart from those that depend on the target.
# brt itself sets the folders that they build on: TOPDIR, BASE_DIR, CONFIG_DIR and BRT_HOST_PATH.

empty :=
space := $(empty) $(empty)
tab := $(empty)	$(empty)
comma := ,
SHARP_SIGN := \#
define sep


endef

qstrip = $(strip $(subst ",,$(1)))
UPPERCASE = $(brt-uppercase $(1))
LOWERCASE = $(brt-lowercase $(1))
sanitize = $(subst $(space),_,$(subst :,_,$(subst /,_,$(strip $(1)))))
reverse = $(if $(1),$(call reverse,$(wordlist 2,$(words $(1)),$(1))) $(firstword $(1)))
yesno-to-bool = $(subst YES,true,$(subst NO,false,$(1)))
MESSAGE = echo ">>> $($(PKG)_NAME) $(call qstrip,$(1))"

# For users' text: the string of an option, one shell word, a file along the trees, a crypt(3) hash.
option-text = $(brt-option-text $(1))
shell-quote = $(brt-shell-quote $(1))
tree-files = $(brt-tree-files $(1))
hash-password = $(brt-hash-password $(1),$(2))

# $(call if-on,FOO_BAR,THEN,ELSE) asks whether BR2_PACKAGE_FOO_BAR is on.
if-on = $(if $(BR2_PACKAGE_$(1)),$(2),$(3))
# $(call enabled-packages,foo bar) gives those that are on, for optional dependencies.
enabled-packages = $(foreach name,$(1),$(call if-on,$(call UPPERCASE,$(name)),$(name)))

# $(call install-pc,NAME,VERSION,LIBS,PRIVATE LIBS) describes a library of the sysroot to pkg-config.
install-pc = printf '%s\n' prefix=/usr 'Name: $(1)' 'Description: $(1)' 'Version: $(2)' 'Libs: $(3)' \
	'Libs.private: $(strip $(4))' | $(INSTALL) -D -m 644 /dev/stdin $(STAGING_DIR)/usr/lib/pkgconfig/$(1).pc

pkgdir = $(brt-recipe-folder $(empty))
pkgname = $(notdir $(pkgdir))

github = https://github.com/$(1)/$(2)/archive/$(3)
gitlab = https://gitlab.com/$(1)/$(2)/-/archive/$(3)
geturischeme = $(firstword $(subst ://, ,$(call qstrip,$(1))))
BR_FMT_VERSION_git = -git4
BR_FMT_VERSION_svn = -svn5
pkg_source_ext = $(BR_FMT_VERSION_$($(1)_SITE_METHOD))$(BR_FMT_VERSION_$($(1)_DOWNLOAD_POST_PROCESS)).tar.gz

O = $(BASE_DIR)
CANONICAL_O = $(BASE_DIR)
BR2_CONFIG = $(CONFIG_DIR)/.config
BUILD_DIR = $(BASE_DIR)/build
DL_DIR = $(brt-user-path $(or $(call qstrip,$(BR2_DL_DIR)),$(BRT_DEFAULT_DL_DIR)))
GRAPHS_DIR = $(BASE_DIR)/graphs
PER_PACKAGE_DIR = $(BASE_DIR)/per-package

# In a package's commands these name its private view.
HOST_DIR = $(BASE_DIR)/host
TARGET_DIR = $(BASE_DIR)/target
BINARIES_DIR = $(BASE_DIR)/images
STAGING_SUBDIR = $(GNU_TARGET_NAME)/sysroot
STAGING_DIR = $(HOST_DIR)/$(STAGING_SUBDIR)
BASE_TARGET_DIR = $(TARGET_DIR)
BR_PATH = "$(HOST_DIR)/bin:$(HOST_DIR)/sbin:$(BRT_HOST_PATH)"

# Goals that only look set it to nothing.
BR_BUILDING ?= y
Q = @
SHELL = /bin/bash

# The jobserver sets the parallelism, so $(MAKE) has no -j.
HOSTMAKE = make
MAKE = $(HOSTMAKE)
MAKE1 = $(HOSTMAKE) -j1
BR2_MAKE = $(MAKE)
BR2_MAKE1 = $(MAKE1)

INSTALL = install
RM = rm -f
SED = sed -i -e
TAR = tar
TAR_OPTIONS = -xf
UNZIP = unzip -q
ZCAT = gzip -d -c
BZCAT = bzip2 -d -c
XZCAT = xz -d -c
LZCAT = lzip -d -c
ZSTDCAT = zstd -d -c
FLEX = flex
BISON = bison
PERL = perl
RSYNC_VCS_EXCLUSIONS = $(addprefix --exclude ,.git .hg .svn .bzr CVS)
suitable-extractor = $(brt-extractor $(1))
APPLY_PATCHES = $(BRT_TOOL) apply-patches

GNU_HOST_NAME = $(HOSTARCH)-$(if $(filter x86_64 i%86,$(HOSTARCH)),pc,unknown)-linux-gnu
HOSTCC ?= gcc
HOSTCXX ?= g++
HOSTCC_NOCCACHE = $(HOSTCC)
HOSTCXX_NOCCACHE = $(HOSTCXX)
HOSTCPP = cpp
HOSTAR = ar
HOSTAS = as
HOSTLD = ld
HOSTLN = ln
HOSTNM = nm
HOSTOBJCOPY = objcopy
HOSTRANLIB = ranlib

HOST_CPPFLAGS = -I$(HOST_DIR)/include
# gcc 15 defaults to C23, which much existing C is not.
HOST_CFLAGS = -O2 -std=gnu17 $(HOST_CPPFLAGS)
HOST_CXXFLAGS = -O2 $(HOST_CPPFLAGS)
HOST_LDFLAGS = -L$(HOST_DIR)/lib -Wl,-rpath,$(HOST_DIR)/lib

HOST_MAKE_ENV = PATH=$(BR_PATH) GIT_DIR=. \
	PKG_CONFIG="$(PKG_CONFIG_HOST_BINARY)" PKG_CONFIG_SYSROOT_DIR=/ \
	PKG_CONFIG_LIBDIR="$(HOST_DIR)/lib/pkgconfig:$(HOST_DIR)/share/pkgconfig" \
	$(foreach kind,CFLAGS LIBS,PKG_CONFIG_ALLOW_SYSTEM_$(kind)=1)

HOST_CONFIGURE_OPTS = $(HOST_MAKE_ENV) GCC="$(HOSTCC)" \
	$(foreach tool,AR AS CC CPP CXX LD NM OBJCOPY RANLIB,$(tool)="$(HOST$(tool))") \
	$(foreach flags,CPPFLAGS CFLAGS CXXFLAGS LDFLAGS,$(flags)="$(HOST_$(flags))")

EXTRA_ENV = PATH=$(BR_PATH) BUILD_DIR=$(BUILD_DIR) CONFIG_DIR=$(CONFIG_DIR) O=$(BASE_DIR) BR2_DL_DIR=$(DL_DIR)
