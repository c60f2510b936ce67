WPA_SUPPLICANT_VERSION = 2.10
WPA_SUPPLICANT_SITE = https://w1.fi/releases
WPA_SUPPLICANT_DEBIAN_SOURCE = wpa
WPA_SUPPLICANT_BRT_DEBIAN_REVISION = 2:2.10-12+deb12u3
WPA_SUPPLICANT_LICENSE = BSD-3-Clause
WPA_SUPPLICANT_LICENSE_FILES = COPYING
WPA_SUPPLICANT_CPE_ID_VENDOR = w1.fi
WPA_SUPPLICANT_DEPENDENCIES = host-pkgconf libnl openssl

define WPA_SUPPLICANT_BRT_DEBIAN_LEFT_OUT
	02_dbus* 07_dbus* wpa_service_* systemd-add-reload* manpage-replace*: Debian's groups and units.
	allow-tlsv1* allow-legacy-renegotiation*: They allow weaker TLS than upstream does.
endef

WPA_SUPPLICANT_FEATURES = DRIVER_NL80211 DRIVER_WIRED LIBNL32 CTRL_IFACE DEBUG_SYSLOG GETRANDOM NO_RANDOM_POOL IEEE80211R SAE OWE \
	IEEE8021X_EAPOL $(addprefix EAP_,GTC MSCHAPV2 PEAP TLS TTLS)
WPA_SUPPLICANT_PROGRAMS = wpa_supplicant $(call if-on,WPA_SUPPLICANT_CLI,wpa_cli) $(call if-on,WPA_SUPPLICANT_PASSPHRASE,wpa_passphrase)

WPA_SUPPLICANT_CONFIGURE_CMDS = printf 'CONFIG_%s=y\n' $(WPA_SUPPLICANT_FEATURES) > $(@D)/wpa_supplicant/.config
WPA_SUPPLICANT_BUILD_CMDS = $(TARGET_CONFIGURE_OPTS) $(MAKE) -C $(@D)/wpa_supplicant $(WPA_SUPPLICANT_PROGRAMS)
WPA_SUPPLICANT_INSTALL_TARGET_CMDS = $(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/sbin $(addprefix $(@D)/wpa_supplicant/,$(WPA_SUPPLICANT_PROGRAMS))

WPA_SUPPLICANT_INSTALL_INIT_SYSV = $(call SYSTEM_INSTALL_DAEMON,39,/usr/sbin/wpa_supplicant,-s -i wlan0 -c /etc/wpa_supplicant.conf,[ -f /etc/wpa_supplicant.conf ] || return 0)
WPA_SUPPLICANT_INSTALL_INIT_SYSTEMD = $(call SYSTEM_INSTALL_UNIT,$(WPA_SUPPLICANT_PKGDIR)/wpa_supplicant.service)

$(eval $(generic-package))
