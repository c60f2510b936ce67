DNSMASQ_VERSION = 2.90
DNSMASQ_SOURCE = dnsmasq-$(DNSMASQ_VERSION).tar.xz
DNSMASQ_SITE = https://thekelleys.org.uk/dnsmasq
DNSMASQ_DEBIAN_SOURCE = dnsmasq
DNSMASQ_BRT_DEBIAN_REVISION = 2.90-4~deb12u2
DNSMASQ_LICENSE = GPL-2.0 or GPL-3.0
DNSMASQ_LICENSE_FILES = COPYING COPYING-v3
DNSMASQ_CPE_ID_VENDOR = thekelleys

define DNSMASQ_BUILD_CMDS
	$(TARGET_MAKE_ENV) $(MAKE) -C $(@D) CC="$(TARGET_CC)" CFLAGS="$(TARGET_CFLAGS) -std=gnu17" LDFLAGS="$(TARGET_LDFLAGS)" \
		COPTS="$(call if-on,DNSMASQ_TFTP,,-DNO_TFTP) $(call if-on,DNSMASQ_DHCP,,-DNO_DHCP)"
endef

define DNSMASQ_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/sbin $(@D)/src/dnsmasq
	mkdir -p $(TARGET_DIR)/var/lib/misc
endef

DNSMASQ_INSTALL_INIT_SYSV = $(call SYSTEM_INSTALL_DAEMON,80,/usr/sbin/dnsmasq,-k,[ -f /etc/dnsmasq.conf ] || return 0)
DNSMASQ_INSTALL_INIT_SYSTEMD = $(call SYSTEM_INSTALL_UNIT,$(DNSMASQ_PKGDIR)/dnsmasq.service)

$(eval $(generic-package))
