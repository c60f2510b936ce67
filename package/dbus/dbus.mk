DBUS_VERSION = 1.14.10
DBUS_SOURCE = dbus-$(DBUS_VERSION).tar.xz
DBUS_SITE = https://dbus.freedesktop.org/releases/dbus
DBUS_DEBIAN_SOURCE = dbus
DBUS_BRT_DEBIAN_REVISION = 1.14.10-1~deb12u1
DBUS_LICENSE = AFL-2.1 or GPL-2.0+
DBUS_LICENSE_FILES = COPYING
DBUS_CPE_ID_VENDOR = freedesktop
DBUS_INSTALL_STAGING = YES
DBUS_DEPENDENCIES = host-pkgconf expat $(call enabled-packages,systemd)

define DBUS_BRT_DEBIAN_LEFT_OUT
	debian/*: The tests are not run.
endef

DBUS_CONF_OPTS = --with-dbus-user=dbus --runstatedir=/run --without-x --with-session-socket-dir=/tmp \
	--with-system-socket=/run/dbus/system_bus_socket --with-system-pid-file=/run/dbus/pid \
	$(addprefix --disable-,apparmor doxygen-docs ducktype-docs libaudit qt-help selinux tests xml-docs) \
	$(call if-on,SYSTEMD,--enable-systemd --with-systemdsystemunitdir=/usr/lib/systemd/system,--disable-systemd)

DBUS_USERS = dbus -1 dbus -1 * - - - Message bus
DBUS_PERMISSIONS = /usr/libexec/dbus-daemon-launch-helper f 4750 0 dbus - - - - -

# The machine's id lies in memory, so the root may be read-only.
DBUS_PREPARE = mkdir -p /run/dbus && dbus-uuidgen --ensure
define DBUS_INSTALL_INIT_SYSV
	rm -rf $(TARGET_DIR)/var/lib/dbus && ln -s ../../run/dbus $(TARGET_DIR)/var/lib/dbus
	$(call SYSTEM_INSTALL_DAEMON,30,/usr/bin/dbus-daemon,--system --nofork --nopidfile,$(DBUS_PREPARE))
endef

# /run is mounted over.
DBUS_DROP_RUN_FOLDER = rm -rf $(TARGET_DIR)/run/dbus
DBUS_POST_INSTALL_TARGET_HOOKS += DBUS_DROP_RUN_FOLDER

$(eval $(autotools-package))
