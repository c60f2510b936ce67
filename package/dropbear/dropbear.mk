DROPBEAR_VERSION = 2022.83
DROPBEAR_SOURCE = dropbear-$(DROPBEAR_VERSION).tar.bz2
DROPBEAR_SITE = https://matt.ucc.asn.au/dropbear/releases
DROPBEAR_DEBIAN_SOURCE = dropbear
DROPBEAR_BRT_DEBIAN_REVISION = 2022.83-1+deb12u3
DROPBEAR_LICENSE = MIT, BSD-2-Clause, Public domain
DROPBEAR_LICENSE_FILES = LICENSE
DROPBEAR_CPE_ID_VENDOR = dropbear_ssh_project
DROPBEAR_CPE_ID_PRODUCT = dropbear_ssh
DROPBEAR_DEPENDENCIES = $(call enabled-packages,libxcrypt linux-pam) $(call if-on,DROPBEAR_SMALL,,zlib)

# Hardening is the configuration's to decide.
DROPBEAR_CONF_OPTS = --disable-harden --enable-bundled-libtom $(call if-on,DROPBEAR_SMALL,--disable-zlib) \
	$(call if-on,LINUX_PAM,--enable-pam) $(call if-on,DROPBEAR_WTMP,,--disable-wtmp --disable-wtmpx) \
	$(call if-on,DROPBEAR_LASTLOG,,--disable-lastlog)

DROPBEAR_PROGRAMS = dropbear dropbearkey dropbearconvert scp $(call if-on,DROPBEAR_CLIENT,dbclient)
DROPBEAR_MAKE_OPTS = MULTI=1 SCPPROGRESS=1 PROGRAMS="$(strip $(DROPBEAR_PROGRAMS))"

DROPBEAR_LEGACY = $(call if-on,DROPBEAR_LEGACY_CRYPTO,1,0)
DROPBEAR_SETTINGS = SMALL_CODE=$(call if-on,DROPBEAR_SMALL,1,0) $(call if-on,LINUX_PAM,SVR_PAM_AUTH=1 SVR_PASSWORD_AUTH=0) \
	$(addsuffix =$(DROPBEAR_LEGACY),ENABLE_CBC_MODE SHA1_HMAC RSA_SHA1 DH_GROUP14_SHA1) DSS=0
DROPBEAR_USER_OPTIONS = $(call tree-files,$(BR2_PACKAGE_DROPBEAR_LOCALOPTIONS_FILE))

define DROPBEAR_WRITE_OPTIONS
	printf '$(SHARP_SIGN)define DROPBEAR_%s %s\n' $(subst =, ,$(DROPBEAR_SETTINGS)) > $(@D)/localoptions.h
	printf '$(SHARP_SIGN)define %s "%s"\n' DEFAULT_PATH $(call system-word,BR2_SYSTEM_DEFAULT_PATH) \
		DEFAULT_ROOT_PATH $(call system-word,BR2_SYSTEM_DEFAULT_PATH) >> $(@D)/localoptions.h
	$(if $(DROPBEAR_USER_OPTIONS),cat $(DROPBEAR_USER_OPTIONS) >> $(@D)/localoptions.h)
endef
DROPBEAR_PRE_CONFIGURE_HOOKS += DROPBEAR_WRITE_OPTIONS

define DROPBEAR_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 755 $(@D)/dropbearmulti $(TARGET_DIR)/usr/sbin/dropbear
	$(foreach name,$(filter-out dropbear $(call if-on,OPENSSH_CLIENT,scp ssh),$(DROPBEAR_PROGRAMS) $(call if-on,DROPBEAR_CLIENT,ssh)),\
		ln -sf ../sbin/dropbear $(TARGET_DIR)/usr/bin/$(name)$(sep))
	mkdir -p $(TARGET_DIR)/etc/dropbear
endef

# On a read-only root filesystem with no keys, they last until the next boot.
DROPBEAR_PREPARE = [ "$$(ls /etc/dropbear)" ] || touch /etc/dropbear 2>/dev/null || mount -t tmpfs -o mode=700 tmpfs /etc/dropbear
DROPBEAR_INSTALL_INIT_SYSV = $(call SYSTEM_INSTALL_DAEMON,50,/usr/sbin/dropbear,-F -R,$(DROPBEAR_PREPARE))
DROPBEAR_INSTALL_INIT_SYSTEMD = $(call SYSTEM_INSTALL_UNIT,$(DROPBEAR_PKGDIR)/dropbear.service)

$(eval $(autotools-package))
