KMOD_VERSION = 30
KMOD_SOURCE = kmod-$(KMOD_VERSION).tar.xz
KMOD_SITE = $(BR2_KERNEL_MIRROR)/linux/utils/kernel/kmod
KMOD_DEBIAN_SOURCE = kmod=$(KMOD_VERSION)+20221128
KMOD_BRT_DEBIAN_REVISION = 30+20221128-1
KMOD_LICENSE = LGPL-2.1+ (libkmod), GPL-2.0+ (tools)
KMOD_LICENSE_FILES = COPYING tools/COPYING
KMOD_CPE_ID_VENDOR = kernel

define KMOD_BRT_DEBIAN_LEFT_OUT
	aliases_conf debian_manpages: Debian's aliases and manuals.
endef

HOST_KMOD_BRT_HOST_PROGRAMS = depmod modinfo
HOST_KMOD_BRT_HOST_PACKAGE = kmod:kmod:kmod

# Debian's archive has no configure, and lacks the file that gtk-doc would add.
KMOD_AUTORECONF = YES
define KMOD_STUB_GTK_DOC
	printf 'EXTRA_DIST =\nCLEANFILES =\n' > $(@D)/libkmod/docs/gtk-doc.make
endef
KMOD_POST_PATCH_HOOKS += KMOD_STUB_GTK_DOC
HOST_KMOD_POST_PATCH_HOOKS += KMOD_STUB_GTK_DOC

KMOD_INSTALL_STAGING = YES
KMOD_COMPRESSORS = $(call enabled-packages,zlib xz)
KMOD_DEPENDENCIES = $(KMOD_COMPRESSORS)
KMOD_CONF_OPTS = --disable-static --disable-manpages --with-bashcompletiondir=/usr/share/bash-completion \
	$(addprefix --with-,$(KMOD_COMPRESSORS)) $(call if-on,KMOD_TOOLS,,--disable-tools)

define KMOD_LINK_TOOLS
	$(foreach tool,depmod insmod lsmod modinfo modprobe rmmod,ln -sf /usr/bin/kmod $(TARGET_DIR)/sbin/$(tool)$(sep))
endef
KMOD_POST_INSTALL_TARGET_HOOKS += $(call if-on,KMOD_TOOLS,KMOD_LINK_TOOLS)

HOST_KMOD_COMPRESSORS = $(if $(BR2_PACKAGE_HOST_KMOD_GZ),zlib) $(if $(BR2_PACKAGE_HOST_KMOD_XZ),xz) \
	$(if $(BR2_PACKAGE_HOST_KMOD_ZSTD),zstd)
HOST_KMOD_DEPENDENCIES = host-pkgconf $(addprefix host-,$(HOST_KMOD_COMPRESSORS))
HOST_KMOD_CONF_OPTS = --disable-manpages --with-bashcompletiondir=$(HOST_DIR)/share/bash-completion \
	$(addprefix --with-,$(HOST_KMOD_COMPRESSORS))

define HOST_KMOD_BRT_ADOPTED_CMDS
	mkdir -p $(HOST_DIR)/sbin
	ln -s ../bin/depmod $(HOST_DIR)/sbin/depmod
endef

define HOST_KMOD_LINK_TOOLS
	$(foreach tool,$(HOST_KMOD_BRT_HOST_PROGRAMS),ln -sf kmod $(HOST_DIR)/bin/$(tool)$(sep))
	$(HOST_KMOD_BRT_ADOPTED_CMDS)
endef
HOST_KMOD_POST_INSTALL_HOOKS += HOST_KMOD_LINK_TOOLS

$(eval $(autotools-package))
$(eval $(host-autotools-package))
