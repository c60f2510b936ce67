CHRONY_VERSION = 4.3
CHRONY_SITE = https://chrony-project.org/releases
CHRONY_DEBIAN_SOURCE = chrony
CHRONY_BRT_DEBIAN_REVISION = 4.3-2+deb12u3
CHRONY_LICENSE = GPL-2.0
CHRONY_LICENSE_FILES = COPYING
CHRONY_CPE_ID_VENDOR = tuxfamily
CHRONY_DEPENDENCIES = libcap

define CHRONY_BRT_DEBIAN_LEFT_OUT
	nm-dispatcher*: Debian's paths.
endef

define CHRONY_CONFIGURE_CMDS
	cd $(@D) && $(TARGET_CONFIGURE_OPTS) ./configure --prefix=/usr --host-system=Linux --host-release= --host-machine=$(ARCH) \
		--with-user=chrony --chronyrundir=/run/chrony --with-pidfile=/run/chrony/chronyd.pid \
		--disable-readline --disable-sechash --disable-nts $(if $(BR2_TOOLCHAIN_HAS_THREADS),,--disable-asyncdns)
endef

CHRONY_BUILD_CMDS = $(TARGET_MAKE_ENV) $(MAKE) -C $(@D) chronyd chronyc

define CHRONY_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/sbin $(@D)/chronyd
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/bin $(@D)/chronyc
	$(INSTALL) -D -m 644 -t $(TARGET_DIR)/etc $(CHRONY_PKGDIR)/chrony.conf
endef

CHRONY_USERS = chrony -1 chrony -1 * /var/lib/chrony - - Time daemon

CHRONY_INSTALL_INIT_SYSV = $(call SYSTEM_INSTALL_DAEMON,49,/usr/sbin/chronyd,-n)
CHRONY_INSTALL_INIT_SYSTEMD = $(call SYSTEM_INSTALL_UNIT,$(CHRONY_PKGDIR)/chronyd.service)

$(eval $(generic-package))
