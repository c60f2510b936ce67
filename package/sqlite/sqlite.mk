SQLITE_VERSION = 3.40.1
SQLITE_SOURCE = sqlite-autoconf-3400100.tar.gz
SQLITE_SITE = https://www.sqlite.org/2022
SQLITE_DEBIAN_SOURCE = sqlite3
SQLITE_BRT_DEBIAN_REVISION = 3.40.1-2+deb12u2
SQLITE_LICENSE = blessing
SQLITE_CPE_ID_VENDOR = sqlite
SQLITE_INSTALL_STAGING = YES
SQLITE_DEPENDENCIES = $(call enabled-packages,readline)
SQLITE_BRT_HOST_NEEDS = tclsh:tcl:tcl:tcl
SQLITE_BRT_SECONDS = 60

define SQLITE_BRT_DEBIAN_LEFT_OUT
	10-* 20-hurd* 30-cross* 32-dynamic_link* 40-amalgamation* 02-use-packaged-lempar*: They serve Debian's build and the Hurd.
	31-increase_SQLITE_MAX_DEFAULT_PAGE_SIZE*: Debian's default settings.
endef

# Debian's archive has the many files that upstream's has joined into one.
define SQLITE_CONFIGURE_CMDS
	cd $(@D) && [ -f sqlite3.c ] || $(MAKE) -f Makefile.linux-gcc TOP=. BCC="$(HOSTCC)" sqlite3.c shell.c sqlite3ext.h
endef

SQLITE_FEATURES = ENABLE_MATH_FUNCTIONS THREADSAFE=$(if $(BR2_TOOLCHAIN_HAS_THREADS),1,0) \
	$(if $(BR2_STATIC_LIBS),OMIT_LOAD_EXTENSION) $(call if-on,SQLITE_STAT4,ENABLE_STAT4) \
	$(foreach name,$(addprefix ENABLE_,COLUMN_METADATA FTS3 RTREE UNLOCK_NOTIFY) SECURE_DELETE NO_SYNC,\
		$(call if-on,SQLITE_$(name),$(name)))
SQLITE_LIBS = -lm $(if $(BR2_STATIC_LIBS),,-ldl) $(if $(BR2_TOOLCHAIN_HAS_THREADS),-lpthread)
# It refuses -ffast-math.
SQLITE_CC = cd $(@D) && $(TARGET_CC) $(TARGET_CFLAGS:-Ofast=-O3) $(TARGET_LDFLAGS) -DHAVE_USLEEP $(SQLITE_FEATURES:%=-DSQLITE_%)

define SQLITE_BUILD_CMDS
	mkdir -p $(@D)/lib
	$(SQLITE_CC) -fPIC -c sqlite3.c
	$(if $(BR2_SHARED_LIBS),,$(TARGET_AR) rcs $(@D)/lib/libsqlite3.a $(@D)/sqlite3.o)
	$(if $(BR2_STATIC_LIBS),,$(SQLITE_CC) -shared -Xlinker -soname=libsqlite3.so.0 sqlite3.o $(SQLITE_LIBS) -o lib/libsqlite3.so.0)
	$(if $(BR2_STATIC_LIBS),,ln -sf libsqlite3.so.0 $(@D)/lib/libsqlite3.so)
	$(SQLITE_CC) shell.c -Llib -lsqlite3 $(call if-on,READLINE,-DHAVE_READLINE -lreadline -lncurses) $(SQLITE_LIBS) -o sqlite3
endef

define SQLITE_INSTALL_STAGING_CMDS
	cp -P $(@D)/lib/* $(STAGING_DIR)/usr/lib/
	$(INSTALL) -m 644 -t $(STAGING_DIR)/usr/include $(@D)/sqlite3.h $(@D)/sqlite3ext.h
	$(call install-pc,sqlite3,$(SQLITE_VERSION),-lsqlite3,$(SQLITE_LIBS))
endef

define SQLITE_INSTALL_TARGET_CMDS
	cp -P $(@D)/lib/* $(TARGET_DIR)/usr/lib/
	$(INSTALL) -m 755 -t $(TARGET_DIR)/usr/bin $(@D)/sqlite3
endef

$(eval $(generic-package))
