SYSTEMD_VERSION = 252.39
SYSTEMD_SITE = $(call github,systemd,systemd-stable,v$(SYSTEMD_VERSION))
SYSTEMD_DEBIAN_SOURCE = systemd
SYSTEMD_BRT_DEBIAN_REVISION = 252.39-1~deb12u2
SYSTEMD_LICENSE = LGPL-2.1+, GPL-2.0+ (udev)
SYSTEMD_LICENSE_FILES = LICENSE.GPL2 LICENSE.LGPL2.1
SYSTEMD_CPE_ID_VENDOR = systemd_project
SYSTEMD_PROVIDES = udev
SYSTEMD_INSTALL_STAGING = YES
SYSTEMD_DEPENDENCIES = host-gperf host-python-jinja2 kmod libcap libxcrypt util-linux
SYSTEMD_BRT_SECONDS = 400

define SYSTEMD_BRT_DEBIAN_LEFT_OUT
	debian/*: Debian's paths, default settings and tests.
	p11kit-switch-to-dlopen*: It spares Debian a dependency.
endef

# Not `auto`, so that what else is in the sysroot changes nothing.
SYSTEMD_NEVER = acl analyze apparmor audit backlight binfmt bpf-framework bzip2 coredump create-log-dirs dbus dns-over-tls efi \
	elfutils environment-d fdisk firstboot gcrypt glib gnu-efi gnutls gshadow hibernate homed html hwdb idn ima importd initrd \
	kernel-install ldconfig libcryptsetup libcryptsetup-plugins libcurl libfido2 libidn libidn2 libiptc localed logind lz4 \
	machined man microhttpd nscd nss-mymachines nss-systemd oomd openssl p11kit pam pcre2 polkit portabled pstore pwquality \
	qrencode quotacheck remote repart rfkill seccomp selinux smack sysext sysupdate sysusers tests tpm tpm2 translations userdb \
	utmp vconsole xdg-autostart xkbcommon xz zlib zstd

# Each setting that is left to it would be read from the host: its programs, its login.defs and its clock.
SYSTEMD_SHARED_OPTS = --sysconfdir=/etc --localstatedir=/var -Dmode=release -Dversion-tag=$(SYSTEMD_VERSION) $(SYSTEMD_NEVER:%=-D%=false) \
	-Dblkid=true -Dkmod=true -Dsplit-bin=true -Drootlibdir=/usr/lib -Dsysvinit-path= -Dsysvrcnd-path= \
	-Dtime-epoch=$(SYSTEMD_EPOCH) -Dnobody-user=nobody -Dnobody-group=nobody -Ddefault-locale=C -Ddefault-user-shell=/bin/sh \
	$(foreach id,uid gid,-Dsystem-alloc-$(id)-min=1 -Dsystem-$(id)-max=999) \
	$(foreach name,kmod loadkeys mount setfont umount,-D$(name)-path=/usr/bin/$(name)) \
	$(foreach name,kexec nologin quotacheck quotaon sulogin,-D$(name)-path=/usr/sbin/$(name)) \
	$(foreach name,bashcompletiondir dbus-interfaces-dir rpmmacrosdir zshcompletiondir,-D$(name)=no)
# A clock that shows less is set to this: the start of 2025.
SYSTEMD_EPOCH = 1735689600

SYSTEMD_CONF_OPTS = $(SYSTEMD_SHARED_OPTS) -Dsplit-usr=false -Ddefault-hierarchy=unified -Dfallback-hostname=localhost \
	-Ddefault-dnssec=no -Ddefault-dns-over-tls=no -Ddns-servers= -Dntp-servers='0.pool.ntp.org 1.pool.ntp.org' \
	$(foreach pair,hostnamed:HOSTNAMED networkd:NETWORKD nss-resolve:RESOLVED resolve:RESOLVED timedated:TIMEDATED timesyncd:TIMESYNCD,\
		-D$(word 1,$(subst :, ,$(pair)))=$(call if-on,SYSTEMD_$(word 2,$(subst :, ,$(pair))),true,false))

# udev's rules name these.
SYSTEMD_DEVICE_GROUPS = $(foreach name,input kvm render sgx,- - $(name) -1 * - - - -$(sep))

define SYSTEMD_USERS
	$(SYSTEMD_DEVICE_GROUPS)
	- - systemd-journal -1 * - - - -
	$(call if-on,SYSTEMD_NETWORKD,systemd-network -1 systemd-network -1 * - - - Network management)
	$(call if-on,SYSTEMD_RESOLVED,systemd-resolve -1 systemd-resolve -1 * - - - Name resolution)
	$(call if-on,SYSTEMD_TIMESYNCD,systemd-timesync -1 systemd-timesync -1 * - - - Time synchronisation)
endef

SYSTEMD_UDEV_KERNEL_OPTIONS = $(addprefix CONFIG_,EPOLL INOTIFY_USER NET PROC_FS SIGNALFD SYSFS TIMERFD TMPFS UNIX)
SYSTEMD_LINUX_CONFIG_FIXUPS = $(call LINUX_BRT_ENABLE,$(SYSTEMD_UDEV_KERNEL_OPTIONS) \
	$(addprefix CONFIG_,AUTOFS_FS CGROUPS FHANDLE NAMESPACES NET_NS TMPFS_XATTR))

# With an empty machine-id, systemd makes one at boot, and keeps it if it can write.
define SYSTEMD_INSTALL_INIT_SYSTEMD
	: > $(TARGET_DIR)/etc/machine-id
	ln -sf multi-user.target $(TARGET_DIR)/usr/lib/systemd/system/default.target
	$(INSTALL) -m 644 -t $(TARGET_DIR)/usr/lib/systemd/system-preset $(SYSTEMD_PKGDIR)/80-brt.preset
	$(call SYSTEM_INSTALL_UNIT,$(SYSTEMD_PKGDIR)/var-in-memory.service)
	cd $(TARGET_DIR)/usr && rm -rf share/factory lib/tmpfiles.d/{etc,home,provision,x11}.conf lib/environment.d
	$(call if-on,SYSTEMD_RESOLVED,ln -sf ../run/systemd/resolve/stub-resolv.conf $(TARGET_DIR)/etc/resolv.conf)
	[ ! -f $(TARGET_DIR)/etc/nsswitch.conf ] || \
		$(SED) '/^hosts:/s/dns/myhostname $(call if-on,SYSTEMD_RESOLVED,resolve [!UNAVAIL=return] )dns/' $(TARGET_DIR)/etc/nsswitch.conf
endef

# /var/lock leads there, and systemd makes that folder only together with its support for init scripts.
SYSTEMD_MAKE_LOCK_FOLDER = echo 'd /run/lock 0755 root root -' > $(TARGET_DIR)/usr/lib/tmpfiles.d/lock.conf
SYSTEMD_TARGET_FINALIZE_HOOKS += SYSTEMD_MAKE_LOCK_FOLDER

# After the overlays and the post-build scripts, which may bring units and presets of their own.
SYSTEMD_APPLY_PRESETS = $(BRT_TOOL) preset-units $(TARGET_DIR)
SYSTEMD_ROOTFS_PRE_CMD_HOOKS += SYSTEMD_APPLY_PRESETS

$(eval $(meson-package))
