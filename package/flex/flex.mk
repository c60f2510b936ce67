FLEX_VERSION = 2.6.4
FLEX_SITE = https://github.com/westes/flex/releases/download/v$(FLEX_VERSION)
FLEX_DEBIAN_SOURCE = flex
FLEX_LICENSE = BSD-3-Clause-flex
FLEX_LICENSE_FILES = COPYING
FLEX_CPE_ID_VENDOR = westes

HOST_FLEX_BRT_HOST_PROGRAMS = flex
HOST_FLEX_BRT_HOST_MIN_VERSION = 2.6
HOST_FLEX_BRT_HOST_PACKAGE = flex:flex:flex
HOST_FLEX_BRT_ADOPTED_DEPENDENCIES = host-m4

HOST_FLEX_DEPENDENCIES = host-m4
# glibc declares reallocarray only with _GNU_SOURCE, and flex crashes when it calls it undeclared.
HOST_FLEX_CONF_ENV = CPPFLAGS="$(HOST_CPPFLAGS) -D_GNU_SOURCE"
HOST_FLEX_MAKE_OPTS = SUBDIRS=src
HOST_FLEX_INSTALL_OPTS = SUBDIRS=src install

$(eval $(host-autotools-package))
