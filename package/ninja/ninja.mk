NINJA_VERSION = 1.11.1
NINJA_SITE = $(call github,ninja-build,ninja,v$(NINJA_VERSION))
NINJA_DEBIAN_SOURCE = ninja-build
NINJA_LICENSE = Apache-2.0
NINJA_LICENSE_FILES = COPYING

HOST_NINJA_BRT_HOST_PROGRAMS = ninja
HOST_NINJA_BRT_HOST_MIN_VERSION = 1.10
HOST_NINJA_BRT_HOST_PACKAGE = ninja-build:ninja-build:ninja

$(eval $(host-cmake-package))
