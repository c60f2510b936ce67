LUA_VERSION = 5.4.4
LUA_SITE = https://www.lua.org/ftp
LUA_DEBIAN_SOURCE = lua5.4
LUA_BRT_DEBIAN_REVISION = 5.4.4-3+deb12u1
LUA_LICENSE = MIT
LUA_LICENSE_FILES = doc/readme.html
LUA_CPE_ID_VENDOR = lua
LUA_PROVIDES = luainterpreter
LUA_INSTALL_STAGING = YES
LUA_DEPENDENCIES = $(call if-on,LUA_READLINE,readline)

define LUA_BRT_DEBIAN_LEFT_OUT
	0001-build-system* 0002-lua-modules-paths* 0003-extern_C*: Debian's library names, symbol versions and paths.
endef

LUA_SONAME = liblua.so.5.4
LUA_SYSTEM_LIBS = -lm $(if $(BR2_STATIC_LIBS),,-ldl)

# $(1): the prefix that modules are sought under
LUA_SET_ROOT = $(SED) 's|^\(.define LUA_ROOT\s\).*|\1"$(1)/"|' $(@D)/src/luaconf.h
LUA_CONFIGURE_CMDS = $(call LUA_SET_ROOT,/usr)

# Its makefile has no shared library. The programs link with this one in place of the static one.
define LUA_BUILD_CMDS
	$(TARGET_MAKE_ENV) $(MAKE) -C $(@D)/src CC="$(TARGET_CC)" AR="$(TARGET_AR) rc" RANLIB="$(TARGET_RANLIB)" \
		MYCFLAGS="$(TARGET_CFLAGS) -DLUA_USE_POSIX $(if $(BR2_STATIC_LIBS),,-fPIC -DLUA_USE_DLOPEN) \
			$(call if-on,LUA_READLINE,-DLUA_USE_READLINE)" \
		MYLDFLAGS="$(TARGET_LDFLAGS)" MYLIBS="$(LUA_PROGRAM_LIBS)" all
	$(if $(BR2_STATIC_LIBS),,$(LUA_LINK_SHARED))
endef

LUA_PROGRAM_LIBS = $(call if-on,LUA_READLINE,-lreadline -lncurses) $(LUA_SYSTEM_LIBS)

define LUA_LINK_SHARED
	cd $(@D)/src && $(TARGET_CC) $(TARGET_LDFLAGS) -shared -Wl,-soname,$(LUA_SONAME) -o $(LUA_SONAME) \
		-Wl,--whole-archive liblua.a -Wl,--no-whole-archive $(LUA_SYSTEM_LIBS)
	cd $(@D)/src && $(TARGET_CC) $(TARGET_LDFLAGS) -o lua lua.o $(LUA_SONAME) $(LUA_PROGRAM_LIBS)
endef

LUA_INSTALL_SHARED = $(if $(BR2_STATIC_LIBS),,$(INSTALL) -D -m 755 -t $(1)/usr/lib $(@D)/src/$(LUA_SONAME))

define LUA_INSTALL_STAGING_CMDS
	$(MAKE) -C $(@D) INSTALL_TOP=$(STAGING_DIR)/usr install
	$(call LUA_INSTALL_SHARED,$(STAGING_DIR))
	$(if $(BR2_STATIC_LIBS),,ln -sf $(LUA_SONAME) $(STAGING_DIR)/usr/lib/liblua.so)
	$(call install-pc,lua,$(LUA_VERSION),-llua,$(LUA_SYSTEM_LIBS))
endef

define LUA_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 755 -t $(TARGET_DIR)/usr/bin $(@D)/src/lua $(@D)/src/luac
	$(call LUA_INSTALL_SHARED,$(TARGET_DIR))
endef

HOST_LUA_CONFIGURE_CMDS = $(call LUA_SET_ROOT,$(HOST_DIR))
HOST_LUA_BUILD_CMDS = $(HOST_MAKE_ENV) $(MAKE) -C $(@D)/src CC="$(HOSTCC)" MYCFLAGS=-O1 linux
HOST_LUA_INSTALL_CMDS = $(MAKE) -C $(@D) INSTALL_TOP=$(HOST_DIR) install

$(eval $(generic-package))
$(eval $(host-generic-package))
