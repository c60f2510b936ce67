DASH_VERSION = 0.5.12
DASH_SITE = http://gondor.apana.org.au/~herbert/dash/files
DASH_DEBIAN_SOURCE = dash
DASH_BRT_DEBIAN_REVISION = 0.5.12-2
DASH_LICENSE = BSD-3-Clause, GPL-2.0+ (mksignames.c)
DASH_LICENSE_FILES = COPYING
DASH_CPE_ID_VENDOR = dash

define DASH_BRT_DEBIAN_LEFT_OUT
	0004-SHELL-Disable-sh-c* 0008-Support-e-in-echo* 900?-Add-privmode*: They make it behave otherwise than upstream's dash.
	0012-enable-large-file* 0013-enable-hardening*: Debian's compiler flags.
endef

DASH_CONF_OPTS = --bindir=/bin

DASH_ADD_TO_SHELLS = $(call SYSTEM_ADD_SHELL,/bin/dash)
DASH_TARGET_FINALIZE_HOOKS += DASH_ADD_TO_SHELLS

$(eval $(autotools-package))
