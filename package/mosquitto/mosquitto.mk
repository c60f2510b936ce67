MOSQUITTO_VERSION = 2.0.11
MOSQUITTO_SITE = https://mosquitto.org/files/source
MOSQUITTO_DEBIAN_SOURCE = mosquitto
MOSQUITTO_BRT_DEBIAN_REVISION = 2.0.11-1.2+deb12u2
MOSQUITTO_LICENSE = EPL-2.0 or BSD-3-Clause
MOSQUITTO_LICENSE_FILES = LICENSE.txt epl-v20 edl-v10
MOSQUITTO_CPE_ID_VENDOR = eclipse
MOSQUITTO_INSTALL_STAGING = YES
MOSQUITTO_DEPENDENCIES = $(call enabled-packages,openssl)

define MOSQUITTO_BRT_DEBIAN_LEFT_OUT
	debian-config*: Debian's settings.
	0019-Fixed-issue-in-CA* 0020-t-Makefile* 0021-Remove-generated-ssl-certs*: The tests are not run.
endef

MOSQUITTO_DROP_CXX = $(SED) '/-C cpp/d' $(@D)/lib/Makefile
MOSQUITTO_PRE_CONFIGURE_HOOKS += $(if $(BR2_INSTALL_LIBSTDCPP),,MOSQUITTO_DROP_CXX)

MOSQUITTO_RUN_MAKE = $(TARGET_CONFIGURE_OPTS) $(MAKE) -C $(@D) prefix=/usr WITH_DOCS=no WITH_CJSON=no \
	WITH_TLS=$(call if-on,OPENSSL,yes,no) WITH_MEMORY_TRACKING=$(if $(BR2_TOOLCHAIN_USES_UCLIBC),no,yes)
MOSQUITTO_PARTS = DIRS="lib client $(call if-on,MOSQUITTO_BROKER,src $(call if-on,OPENSSL,apps/mosquitto_passwd))"

MOSQUITTO_BUILD_CMDS = $(MOSQUITTO_RUN_MAKE) $(MOSQUITTO_PARTS)
MOSQUITTO_INSTALL_STAGING_CMDS = $(MOSQUITTO_RUN_MAKE) DIRS=lib DESTDIR=$(STAGING_DIR) install

define MOSQUITTO_INSTALL_TARGET_CMDS
	$(MOSQUITTO_RUN_MAKE) $(MOSQUITTO_PARTS) DESTDIR=$(TARGET_DIR) install
	$(RM) $(TARGET_DIR)/etc/mosquitto/*.example
	$(call if-on,MOSQUITTO_BROKER,echo 'log_dest syslog' > $(TARGET_DIR)/etc/mosquitto/mosquitto.conf)
endef

ifeq ($(BR2_PACKAGE_MOSQUITTO_BROKER),y)
MOSQUITTO_USERS = mosquitto -1 mosquitto -1 * - - - MQTT broker
MOSQUITTO_INSTALL_INIT_SYSV = $(call SYSTEM_INSTALL_DAEMON,50,/usr/sbin/mosquitto,-c /etc/mosquitto/mosquitto.conf)
MOSQUITTO_INSTALL_INIT_SYSTEMD = $(call SYSTEM_INSTALL_UNIT,$(MOSQUITTO_PKGDIR)/mosquitto.service)
endif

$(eval $(generic-package))
