OPENSSH_VERSION = 9.2p1
OPENSSH_SITE = https://cdn.openbsd.org/pub/OpenBSD/OpenSSH/portable
OPENSSH_DEBIAN_SOURCE = openssh
OPENSSH_BRT_DEBIAN_REVISION = 1:9.2p1-2+deb12u10
OPENSSH_LICENSE = SSH-OpenSSH
OPENSSH_LICENSE_FILES = LICENCE
OPENSSH_CPE_ID_VENDOR = openbsd
OPENSSH_CPE_ID_VERSION = $(firstword $(subst p, ,$(OPENSSH_VERSION)))
OPENSSH_CPE_ID_UPDATE = p$(lastword $(subst p, ,$(OPENSSH_VERSION)))
OPENSSH_DEPENDENCIES = openssl zlib $(call enabled-packages,libxcrypt)
OPENSSH_BRT_SECONDS = 90

define OPENSSH_BRT_DEBIAN_LEFT_OUT
	ssh-vulnkey*: It accepts the options of Debian's former list of the weak keys from CVE-2008-0166, which was Debian's own fault.
	gssapi* restore-tcp-wrappers* selinux-role* systemd-* gnome-ssh-askpass2* dnssec-sshfp*: Features that Debian adds, for libraries that are not here.
	keepalive-extensions* syslog-level-silent* user-group-modes* shell-path* ssh-agent-setgid*: They make it behave otherwise than upstream's.
	debian-* package-versioning* restore-authorized_keys2* revert-ipqos*: Debian's version text and default settings.
	authorized-keys-man* openbsd-docs* ssh-argv0* doc-hash* mention-ssh-keygen* conch-ssh-rsa* maxhostnamelen*: Debian's manuals, tests and other kernels.
endef

# Hardening is the configuration's to decide.
OPENSSH_CONF_ENV = LD="$(TARGET_CC)"
OPENSSH_CONF_OPTS = --sysconfdir=/etc/ssh --with-default-path=$(call system-word,BR2_SYSTEM_DEFAULT_PATH) --with-pid-dir=/run \
	$(addprefix --without-,hardening pie stackprotect xauth) $(addprefix --disable-,lastlog strip utmp utmpx wtmp wtmpx)

OPENSSH_PROGRAMS = ssh-keygen $(call if-on,OPENSSH_CLIENT,scp sftp ssh ssh-add ssh-agent ssh-keyscan)
OPENSSH_MAKE_OPTS = $(OPENSSH_PROGRAMS) $(call if-on,OPENSSH_SERVER,sshd sftp-server sshd_config.out)

define OPENSSH_INSTALL_SERVER
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/sbin $(@D)/sshd
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/libexec $(@D)/sftp-server $(OPENSSH_PKGDIR)/sshd-keys
	$(INSTALL) -D -m 644 $(@D)/sshd_config.out $(TARGET_DIR)/etc/ssh/sshd_config
	$(INSTALL) -m 644 -t $(TARGET_DIR)/etc/ssh $(@D)/moduli
	mkdir -p $(TARGET_DIR)/var/empty
endef

define OPENSSH_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/bin $(addprefix $(@D)/,$(OPENSSH_PROGRAMS))
	$(call if-on,OPENSSH_SERVER,$(OPENSSH_INSTALL_SERVER))
endef

ifeq ($(BR2_PACKAGE_OPENSSH_SERVER),y)
OPENSSH_USERS = sshd -1 sshd -1 * - - - SSH server before a login
OPENSSH_INSTALL_INIT_SYSV = $(call SYSTEM_INSTALL_DAEMON,50,/usr/sbin/sshd,-D,/usr/libexec/sshd-keys || return)
OPENSSH_INSTALL_INIT_SYSTEMD = $(call SYSTEM_INSTALL_UNIT,$(OPENSSH_PKGDIR)/sshd.service)
endif

$(eval $(autotools-package))
