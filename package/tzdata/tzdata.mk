TZDATA_VERSION = 2026b
TZDATA_SOURCE = tzdata$(TZDATA_VERSION).tar.gz
TZDATA_SITE = https://data.iana.org/time-zones/releases
TZDATA_DEBIAN_SOURCE = tzdata
TZDATA_BRT_DEBIAN_REVISION = 2026b-0+deb12u1
TZDATA_STRIP_COMPONENTS = 0
TZDATA_LICENSE = Public domain
TZDATA_LICENSE_FILES = LICENSE
TZDATA_ADD_TOOLCHAIN_DEPENDENCY = NO
TZDATA_BRT_HOST_NEEDS = zic:libc-bin:glibc-common:tzdata

define TZDATA_BRT_DEBIAN_LEFT_OUT
	revert-systemv-deprecation*: Debian's choice of zones.
endef

TZDATA_ALL_REGIONS = africa antarctica asia australasia europe northamerica southamerica etcetera backward factory
TZDATA_REGIONS = $(patsubst default,$(TZDATA_ALL_REGIONS),$(or $(call qstrip,$(BR2_TARGET_TZ_ZONELIST)),default))
TZDATA_UNKNOWN = $(filter-out $(TZDATA_ALL_REGIONS) backzone,$(TZDATA_REGIONS))
TZDATA_BRT_REFUSAL = $(if $(TZDATA_UNKNOWN),BR2_TARGET_TZ_ZONELIST names $(TZDATA_UNKNOWN); the regions are $(TZDATA_ALL_REGIONS).)

# uClibc-ng and older programs read only the "fat" form.
define TZDATA_INSTALL_TARGET_CMDS
	cd $(@D) && zic -b fat -d $(TARGET_DIR)/usr/share/zoneinfo $(TZDATA_REGIONS)
	cd $(@D) && $(INSTALL) -m 644 -t $(TARGET_DIR)/usr/share/zoneinfo iso3166.tab zone.tab zone1970.tab
endef

$(eval $(generic-package))
