# What luarocks-package needs.

LUAINTERPRETER_ABIVER = $(or $(call qstrip,$(BR2_PACKAGE_LUAINTERPRETER_ABI_VERSION)),5.4)
LUA_RUN = $(HOST_DIR)/bin/lua

# A rock holds the rockspec beside a folder or an archive. Debian's tarball is the source alone, under any name.
define BRT_LUAROCKS_UNPACK
	cd $(@D) && for file in *.tar.* *.tgz *.zip; do \
		[ -f "$$file" ] || continue; \
		case $$file in *.zip) $(UNZIP) "$$file" ;; *) $(TAR) --no-same-owner -xf "$$file" ;; esac && rm "$$file" || exit; \
	done
	cd $(@D) && if [ ! -d $($(PKG)_SUBDIR) ]; then mv */ $($(PKG)_SUBDIR); fi
	cd $(@D) && if [ -f $($(PKG)_ROCKSPEC) ]; then cp $($(PKG)_ROCKSPEC) $($(PKG)_SUBDIR)/; fi
endef

# $(1): the prefix to install under, $(2): the prefix of Lua's headers, $(3): TARGET or HOST, $(4): the compiler
brt-luarocks-make = printf '%s\n' 'external_deps_dirs = {"$(2)"}' 'wrap_bin_scripts = false' 'gcc_rpath = false' \
		'lua_version = "$(LUAINTERPRETER_ABIVER)"' > $(@D)/.brt-luarocks.lua && \
	$($(3)_MAKE_ENV) HOME=$(@D) LUAROCKS_CONFIG=$(@D)/.brt-luarocks.lua $(HOST_DIR)/bin/luarocks --tree=$(1) \
	make --keep --no-doc --no-manifest --deps-mode=none LUA_INCDIR=$(2)/include LUA_LIBDIR=$(2)/lib \
	CC="$(4)" LD="$(4)" CFLAGS="$($(3)_CFLAGS) -fPIC" LIBFLAG="-shared $($(3)_LDFLAGS)"

BRT_LUAROCKS_MAKE_HOST = $(call brt-luarocks-make,$(HOST_DIR),$(HOST_DIR),HOST,$(HOSTCC))
BRT_LUAROCKS_MAKE_TARGET = $(call brt-luarocks-make,$(TARGET_DIR)/usr,$(STAGING_DIR)/usr,TARGET,$(TARGET_CC))
BRT_LUAROCKS_TIDY = rm -rf $(TARGET_DIR)/usr/lib/luarocks
