LUAFILESYSTEM_VERSION = 1.8.0-1
LUAFILESYSTEM_SUBDIR = luafilesystem
LUAFILESYSTEM_DEBIAN_SOURCE = lua-filesystem=1.8.0
LUAFILESYSTEM_BRT_DEBIAN_REVISION = 1.8.0-3
LUAFILESYSTEM_LICENSE = MIT
LUAFILESYSTEM_LICENSE_FILES = $(LUAFILESYSTEM_SUBDIR)/LICENSE

# The source has a rockspec of its own. The release's is only in the rock, and not in Debian's tarball.
LUAFILESYSTEM_ROCKSPEC = luafilesystem-scm-1.rockspec

$(eval $(luarocks-package))
