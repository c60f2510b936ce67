HOSTAPD_VERSION = 2.10
HOSTAPD_SITE = https://w1.fi/releases
HOSTAPD_DEBIAN_SOURCE = wpa
HOSTAPD_BRT_DEBIAN_REVISION = 2:2.10-12+deb12u3
HOSTAPD_LICENSE = BSD-3-Clause
HOSTAPD_LICENSE_FILES = COPYING
HOSTAPD_CPE_ID_VENDOR = w1.fi
HOSTAPD_DEPENDENCIES = host-pkgconf libnl openssl

define HOSTAPD_BRT_DEBIAN_LEFT_OUT
	allow-tlsv1* allow-legacy-renegotiation*: They allow weaker TLS than upstream does.
endef

HOSTAPD_FEATURES = DRIVER_NL80211 DRIVER_WIRED LIBNL32 ACS DEBUG_SYSLOG GETRANDOM NO_RANDOM_POOL IEEE80211AC IEEE80211AX IEEE80211R SAE OWE

HOSTAPD_CONFIGURE_CMDS = printf 'CONFIG_%s=y\n' $(HOSTAPD_FEATURES) > $(@D)/hostapd/.config
HOSTAPD_BUILD_CMDS = $(TARGET_CONFIGURE_OPTS) $(MAKE) -C $(@D)/hostapd

define HOSTAPD_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/sbin $(@D)/hostapd/hostapd
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/bin $(@D)/hostapd/hostapd_cli
endef

HOSTAPD_INSTALL_INIT_SYSV = $(call SYSTEM_INSTALL_DAEMON,45,/usr/sbin/hostapd,-s /etc/hostapd.conf,[ -f /etc/hostapd.conf ] || return 0)
HOSTAPD_INSTALL_INIT_SYSTEMD = $(call SYSTEM_INSTALL_UNIT,$(HOSTAPD_PKGDIR)/hostapd.service)

$(eval $(generic-package))
