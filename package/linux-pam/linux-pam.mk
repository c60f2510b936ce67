LINUX_PAM_VERSION = 1.5.2
LINUX_PAM_SOURCE = Linux-PAM-$(LINUX_PAM_VERSION).tar.xz
LINUX_PAM_SITE = https://github.com/linux-pam/linux-pam/releases/download/v$(LINUX_PAM_VERSION)
LINUX_PAM_DEBIAN_SOURCE = pam
LINUX_PAM_BRT_DEBIAN_REVISION = 1.5.2-6+deb12u2
LINUX_PAM_AUTORECONF = YES
LINUX_PAM_LICENSE = BSD-3-Clause or GPL-2.0+
LINUX_PAM_LICENSE_FILES = Copyright
LINUX_PAM_CPE_ID_VENDOR = linux-pam
LINUX_PAM_INSTALL_STAGING = YES
LINUX_PAM_DEPENDENCIES = $(call enabled-packages,libxcrypt)

LINUX_PAM_CONF_OPTS = --libdir=/lib --sbindir=/sbin --includedir=/usr/include/security --enable-securedir=/lib/security \
	$(addprefix --disable-,audit db econf isadir nis prelude regenerate-docu selinux)
LINUX_PAM_RUN_MAKE = $(foreach part,libpam libpamc libpam_misc modules,$(TARGET_MAKE_ENV) $(MAKE) -C $(@D)/$(part) $(1)$(sep))
LINUX_PAM_BUILD_CMDS = $(call LINUX_PAM_RUN_MAKE,)
LINUX_PAM_INSTALL_STAGING_CMDS = $(call LINUX_PAM_RUN_MAKE,DESTDIR=$(STAGING_DIR) pkgconfigdir=/usr/lib/pkgconfig install)

define LINUX_PAM_INSTALL_TARGET_CMDS
	$(call LINUX_PAM_RUN_MAKE,DESTDIR=$(TARGET_DIR) pkgconfigdir=/usr/lib/pkgconfig install)
	$(RM) -r $(TARGET_DIR)/usr/lib/systemd
	$(INSTALL) -D -m 644 -t $(TARGET_DIR)/etc/pam.d $(LINUX_PAM_PKGDIR)/other
endef

LINUX_PAM_PERMISSIONS = /sbin/unix_chkpwd f 4755 0 0 - - - - -

$(eval $(autotools-package))
