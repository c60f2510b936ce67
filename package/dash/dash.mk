DASH_VERSION = 0.5.12
DASH_SITE = http://gondor.apana.org.au/~herbert/dash/files
DASH_DEBIAN_SOURCE = dash
DASH_LICENSE = BSD-3-Clause, GPL-2.0+ (mksignames.c)
DASH_LICENSE_FILES = COPYING
DASH_CPE_ID_VENDOR = dash

DASH_CONF_OPTS = --bindir=/bin

DASH_ADD_TO_SHELLS = $(call SYSTEM_ADD_SHELL,/bin/dash)
DASH_TARGET_FINALIZE_HOOKS += DASH_ADD_TO_SHELLS

$(eval $(autotools-package))
