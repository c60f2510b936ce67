UTIL_LINUX_VERSION = 2.38.1
UTIL_LINUX_SOURCE = util-linux-$(UTIL_LINUX_VERSION).tar.xz
UTIL_LINUX_SITE = $(BR2_KERNEL_MIRROR)/linux/utils/util-linux/v$(basename $(UTIL_LINUX_VERSION))
UTIL_LINUX_DEBIAN_SOURCE = util-linux
UTIL_LINUX_BRT_DEBIAN_REVISION = 2.38.1-5+deb12u3
UTIL_LINUX_LICENSE = GPL-2.0+, LGPL-2.1+ (libblkid, libfdisk, libmount, libsmartcols), BSD-3-Clause (libuuid)
UTIL_LINUX_LICENSE_FILES = COPYING README.licensing libuuid/COPYING Documentation/licenses/COPYING.BSD-3-Clause
UTIL_LINUX_CPE_ID_VENDOR = kernel
UTIL_LINUX_INSTALL_STAGING = YES
UTIL_LINUX_DEPENDENCIES = $(call enabled-packages,libxcrypt linux-pam)

define UTIL_LINUX_BRT_DEBIAN_LEFT_OUT
	debian/*: Debian's paths, pager and tests.
	upstream/*tty-setgid* upstream/mesg-remove*: They harden wall, write and mesg against CVE-2024-28085, and those are not built.
endef

# Each of these has an option in the menu, and one of configure.
UTIL_LINUX_PARTS = \
	libuuid libblkid libmount libsmartcols libfdisk agetty cal eject fallocate fsck hwclock kill logger login \
	losetup mount mountpoint nologin nsenter partx pivot_root rfkill runuser schedutils su sulogin switch_root \
	unshare wipefs zramctl
UTIL_LINUX_LEFT_OUT = \
	bfs chfn-chsh chmem cramfs fdformat hardlink ipcmk ipcrm ipcs irqtop last lsfd lsirq lslogins lsmem mesg minix more \
	raw rename setpriv setterm ul utmpdump uuidd wall wdctl

UTIL_LINUX_CONF_OPTS = --bindir=/bin --sbindir=/sbin \
	$(addprefix --disable-,asciidoc bash-completion makeinstall-chown makeinstall-setuid rpath $(UTIL_LINUX_LEFT_OUT)) \
	$(addprefix --without-,audit cap-ng econf libmagic libz ncurses ncursesw python readline selinux systemd tinfo udev) \
	$(call if-on,UTIL_LINUX_BINARIES,,--disable-all-programs) $(if $(BR2_USE_WCHAR),,--disable-widechar) \
	$(foreach part,$(UTIL_LINUX_PARTS),--$(call if-on,UTIL_LINUX_$(call UPPERCASE,$(part)),enable,disable)-$(part))

UTIL_LINUX_PAM_SERVICES = $(foreach name,login runuser runuser-l su su-l,\
	$(call if-on,UTIL_LINUX_$(call UPPERCASE,$(name:-l=)),$(name)))
define UTIL_LINUX_INSTALL_PAM_RULES
	$(foreach name,$(UTIL_LINUX_PAM_SERVICES),\
		sed '$(if $(filter login,$(name)),/pam_rootok/d)' $(UTIL_LINUX_PKGDIR)/su.pam > $(TARGET_DIR)/etc/pam.d/$(name)$(sep))
endef
UTIL_LINUX_POST_INSTALL_TARGET_HOOKS += UTIL_LINUX_INSTALL_PAM_RULES

UTIL_LINUX_PERMISSIONS = $(call if-on,UTIL_LINUX_SU,/bin/su f 4755 0 0 - - - - -)

# Only libuuid, which mkfs.ubifs needs.
HOST_UTIL_LINUX_CONF_OPTS = \
	--disable-all-programs --enable-libuuid --disable-asciidoc --disable-bash-completion \
	--without-python --without-systemd

$(eval $(autotools-package))
$(eval $(host-autotools-package))
