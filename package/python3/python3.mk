PYTHON3_VERSION_MAJOR = 3.11
PYTHON3_VERSION = $(PYTHON3_VERSION_MAJOR).2
PYTHON3_SOURCE = Python-$(PYTHON3_VERSION).tar.xz
PYTHON3_SITE = https://www.python.org/ftp/python/$(PYTHON3_VERSION)
PYTHON3_DEBIAN_SOURCE = python$(PYTHON3_VERSION_MAJOR)
PYTHON3_BRT_DEBIAN_REVISION = 3.11.2-6+deb12u8
PYTHON3_LICENSE = Python-2.0
PYTHON3_LICENSE_FILES = LICENSE
PYTHON3_CPE_ID_VENDOR = python
PYTHON3_CPE_ID_PRODUCT = python
PYTHON3_INSTALL_STAGING = YES
PYTHON3_BRT_SECONDS = 200

define PYTHON3_BRT_DEBIAN_LEFT_OUT
	deb-* distutils-* sysconfig* multiarch* destshared-location* langpack-gettext* locale-module*: Debian's paths and file names.
	link-opt* setup-modules* profiled-build* ext-no-libpython-link* mangle-fstack* reproducible-buildinfo* disable-sem-check*: Debian's way of building.
	tkinter-import* gdbm-import* ensurepip-disabled* lib-argparse* argparse-no-shutil* tempfile-minimal* ntpath-import*: Debian splits Python into several packages.
	ctypes-arm* hurd_* lib2to3-no-pickled* pydoc-use-pager*: They suit it to Debian's systems.
	local-doc-references* doc-build-texinfo* sphinx3* test-no-random-order* disable-some-tests*: The manual is not built, and the tests are not run.
endef

# Not before patching, since many patches also add a test.
PYTHON3_DROP_UNUSED = cd $(@D) && rm -rf Doc Lib/test Lib/idlelib Lib/turtledemo
PYTHON3_POST_PATCH_HOOKS += PYTHON3_DROP_UNUSED
HOST_PYTHON3_POST_PATCH_HOOKS += PYTHON3_DROP_UNUSED

# Debian's fix for CVE-2026-4224 uses an inner header, which needs this where pyexpat is not built in, as it is there.
PYTHON3_OPEN_CORE = $(SED) '1i $(SHARP_SIGN)define Py_BUILD_CORE_MODULE 1' $(@D)/Modules/pyexpat.c
PYTHON3_POST_PATCH_HOOKS += PYTHON3_OPEN_CORE
HOST_PYTHON3_POST_PATCH_HOOKS += PYTHON3_OPEN_CORE

PYTHON3_DEPENDENCIES = host-python3 libffi $(foreach pair,CURSES:ncurses PYEXPAT:expat READLINE:readline SQLITE:sqlite \
	SSL:openssl XZ:xz ZLIB:zlib,$(call if-on,PYTHON3_$(word 1,$(subst :, ,$(pair))),$(word 2,$(subst :, ,$(pair)))))

PYTHON3_NEVER = _bz2 _crypt _gdbm _tkinter _uuid nis ossaudiodev xxlimited xxlimited_35
PYTHON3_LEFT_OUT = $(PYTHON3_NEVER) \
	$(call if-on,PYTHON3_CODECSCJK,,_multibytecodec $(addprefix _codecs_,cn hk iso2022 jp kr tw)) \
	$(call if-on,PYTHON3_DECIMAL,,_decimal) $(call if-on,PYTHON3_PYEXPAT,,pyexpat _elementtree) \
	$(call if-on,PYTHON3_SQLITE,,_sqlite3) $(call if-on,PYTHON3_SSL,,_ssl _hashlib) \
	$(call if-on,PYTHON3_UNICODEDATA,,unicodedata) $(call if-on,PYTHON3_XZ,,_lzma) $(call if-on,PYTHON3_ZLIB,,zlib)

PYTHON3_SHARED_OPTS = --without-ensurepip --without-static-libpython --disable-test-modules
PYTHON3_CONF_OPTS = $(PYTHON3_SHARED_OPTS) --enable-shared --with-build-python=$(HOST_DIR)/bin/python3 \
	$(call if-on,PYTHON3_PYEXPAT,--with-system-expat) --with-readline=$(call if-on,PYTHON3_READLINE,readline,no)
PYTHON3_CONF_ENV = ac_cv_file__dev_ptmx=yes ac_cv_file__dev_ptc=no ac_cv_buggy_getaddrinfo=no ac_cv_working_tzset=yes \
	ac_cv_pthread_system_supported=yes ac_cv_aligned_required=yes ac_cv_computed_gotos=yes OPT="-DNDEBUG -fwrapv" \
	$(PYTHON3_LEFT_OUT:%=py_cv_module_%=n/a)

# configure stops if the compiler names the platform otherwise than it does itself.
PYTHON3_TRUST_CONFIGURE = $(SED) 's/$$CC --print-multiarch/true/' $(@D)/configure
PYTHON3_PRE_CONFIGURE_HOOKS += PYTHON3_TRUST_CONFIGURE

# setup.py would look for libraries in the host's folders, so the makefile builds all modules. $(1): more lines
PYTHON3_CTYPES = '_ctypes $(patsubst %,_ctypes/%.c,_ctypes callbacks callproc stgdict cfield) -lffi -ldl \
	$(patsubst %,-DHAVE_FFI_%,PREP_CIF_VAR PREP_CLOSURE_LOC CLOSURE_ALLOC)'
PYTHON3_LIST_MODULES = printf '%s\n' $(strip $(PYTHON3_CTYPES) $(1)) | cat $(@D)/Modules/Setup.stdlib - > $(@D)/Modules/Setup.local && \
	$(MAKE1) -C $(@D) Makefile
PYTHON3_WRITE_SETUP = $(call PYTHON3_LIST_MODULES,$(call if-on,PYTHON3_READLINE,'readline readline.c -lreadline') \
	$(call if-on,PYTHON3_CURSES,'_curses _cursesmodule.c -lncurses' '_curses_panel _curses_panel.c -lpanel -lncurses'))
PYTHON3_POST_CONFIGURE_HOOKS += PYTHON3_WRITE_SETUP

PYTHON3_MAKE_OPTS = -o sharedmods -o sharedinstall -o Programs/_testembed
PYTHON3_MAKE_ENV = $(BRT_PYTHON_ENV)

# Its own goals compile the library three times, and with the host's paths.
PYTHON3_DROP_COMPILEALL = $(SED) '/^\t-PYTHONPATH=$$(DESTDIR)$$(LIBDEST)/,/[^\\]$$/d' $(@D)/Makefile.pre.in
PYTHON3_PRE_CONFIGURE_HOOKS += PYTHON3_DROP_COMPILEALL

PYTHON3_INSTALL_STAGING_OPTS = $(PYTHON3_MAKE_OPTS) -j1 DESTDIR=$(STAGING_DIR) install
PYTHON3_INSTALL_TARGET_OPTS = $(PYTHON3_MAKE_OPTS) -j1 DESTDIR=$(TARGET_DIR) install

PYTHON3_LIB = usr/lib/python$(PYTHON3_VERSION_MAJOR)

# The goal that would make this folder is one of those left out.
PYTHON3_STAGING_FOLDER = mkdir -p $(STAGING_DIR)/$(PYTHON3_LIB)/lib-dynload
PYTHON3_TARGET_FOLDER = mkdir -p $(TARGET_DIR)/$(PYTHON3_LIB)/lib-dynload
HOST_PYTHON3_FOLDER = mkdir -p $(HOST_DIR)/$(PYTHON3_LIB:usr/%=%)/lib-dynload
PYTHON3_PRE_INSTALL_STAGING_HOOKS += PYTHON3_STAGING_FOLDER
PYTHON3_PRE_INSTALL_TARGET_HOOKS += PYTHON3_TARGET_FOLDER
HOST_PYTHON3_PRE_INSTALL_HOOKS += HOST_PYTHON3_FOLDER

define PYTHON3_DESCRIBE_TARGET
	mkdir -p $(PYTHON3_PATH)
	sed -E "s,^( '(CONFINCLUDEPY|INCLUDEPY|INCLUDEDIR|LIBDIR|LIBPL)': ')/usr,\1$(STAGING_DIR)/usr," \
		$(STAGING_DIR)/$(PYTHON3_LIB)/_sysconfigdata_*.py > $(PYTHON3_PATH)/$(PKG_PYTHON_SYSCONFIGDATA_NAME).py
	$(SED) 's|^prefix=.*|prefix=$(STAGING_DIR)/usr|; s|^prefix_real=.*|prefix_real=$$prefix_build|' \
		$(STAGING_DIR)/usr/bin/python$(PYTHON3_VERSION_MAJOR)-config
endef
PYTHON3_POST_INSTALL_STAGING_HOOKS += PYTHON3_DESCRIBE_TARGET

# The settings in the image must not hold the paths of this build.
define PYTHON3_TRIM
	cd $(TARGET_DIR)/$(PYTHON3_LIB) && rm -rf config-* ensurepip lib2to3 tkinter turtle.py pydoc_data distutils/tests \
		ctypes/test unittest/test $(call if-on,PYTHON3_CURSES,,curses) $(call if-on,PYTHON3_SQLITE,,sqlite3)
	cd $(TARGET_DIR)/usr/bin && rm -f 2to3* idle3* pydoc3* python3*-config && ln -sf python3 python
	cd $(TARGET_DIR)/$(PYTHON3_LIB) && $(BRT_PYTHON_ENV) $(HOST_DIR)/bin/python3 $(PYTHON3_PKGDIR)/drop_paths.py _sysconfigdata_*.py \
		$(STAGING_DIR) $(HOST_DIR)/bin/ $(@D)
	find $(TARGET_DIR)/$(PYTHON3_LIB) -name '*.py' > $(BRT_PYTHON_INSTALLED)
endef
PYTHON3_POST_INSTALL_TARGET_HOOKS += PYTHON3_TRIM BRT_PYTHON_COMPILE

HOST_PYTHON3_DEPENDENCIES = host-libffi host-zlib
HOST_PYTHON3_BRT_SECONDS = 150
HOST_PYTHON3_CONF_OPTS = $(PYTHON3_SHARED_OPTS) --disable-shared --with-readline=no
HOST_PYTHON3_CONF_ENV = OPT="-DNDEBUG -fwrapv" $(patsubst %,py_cv_module_%=n/a,$(PYTHON3_NEVER) _lzma _sqlite3)
HOST_PYTHON3_PRE_CONFIGURE_HOOKS += PYTHON3_DROP_COMPILEALL
HOST_PYTHON3_WRITE_SETUP = $(call PYTHON3_LIST_MODULES,)
HOST_PYTHON3_POST_CONFIGURE_HOOKS += HOST_PYTHON3_WRITE_SETUP
HOST_PYTHON3_MAKE_OPTS = $(PYTHON3_MAKE_OPTS)
HOST_PYTHON3_INSTALL_OPTS = $(PYTHON3_MAKE_OPTS) -j1 install
HOST_PYTHON3_LINK = ln -sf python$(PYTHON3_VERSION_MAJOR) $(HOST_DIR)/bin/python && ln -sf python$(PYTHON3_VERSION_MAJOR) $(HOST_DIR)/bin/python3
HOST_PYTHON3_POST_INSTALL_HOOKS += HOST_PYTHON3_LINK

# It compiles the target's modules, so only this very release serves. A virtual environment hides the host's modules.
HOST_PYTHON3_BRT_HOST_PROGRAMS = /usr/bin/python$(PYTHON3_VERSION_MAJOR) /usr/bin/python$(PYTHON3_VERSION_MAJOR)-config
HOST_PYTHON3_BRT_HOST_PACKAGE = python$(PYTHON3_VERSION_MAJOR)-dev:python$(PYTHON3_VERSION_MAJOR)-devel:
define HOST_PYTHON3_BRT_ADOPTED_CMDS
	printf '%s\n' 'home = /usr/bin' 'include-system-site-packages = false' > $(HOST_DIR)/pyvenv.cfg
	mkdir -p $(HOST_DIR)/lib/python$(PYTHON3_VERSION_MAJOR)/site-packages
	$(HOST_PYTHON3_LINK)
endef

$(eval $(autotools-package))
$(eval $(host-autotools-package))
