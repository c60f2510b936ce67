CMAKE_VERSION = 3.25.1
CMAKE_SITE = https://cmake.org/files/v$(basename $(CMAKE_VERSION))
CMAKE_DEBIAN_SOURCE = cmake
CMAKE_LICENSE = BSD-3-Clause
CMAKE_LICENSE_FILES = Copyright.txt
CMAKE_CPE_ID_VENDOR = cmake_project

HOST_CMAKE_BRT_HOST_PROGRAMS = cmake
HOST_CMAKE_BRT_HOST_MIN_VERSION = 3.18
HOST_CMAKE_BRT_HOST_PACKAGE = cmake:cmake:cmake

# With no --parallel, the bootstrap's make takes its jobs from the jobserver.
define HOST_CMAKE_CONFIGURE_CMDS
	cd $(@D) && $(HOST_CONFIGURE_OPTS) ./bootstrap --prefix=$(HOST_DIR) -- \
		-DCMAKE_USE_OPENSSL=OFF -DBUILD_CursesDialog=OFF -DBUILD_TESTING=OFF
endef

define HOST_CMAKE_BUILD_CMDS
	$(HOST_MAKE_ENV) $(MAKE) -C $(@D)
endef

define HOST_CMAKE_INSTALL_CMDS
	$(HOST_MAKE_ENV) $(MAKE) -C $(@D) install/fast
endef

$(eval $(host-generic-package))
