# The hooks and programs of autotools-package, which other recipes use too.

# $(call CONFIG_UPDATE,FOLDER)
CONFIG_UPDATE = $(TOPDIR)/support/autotools/update-config.sh $(1)
UPDATE_CONFIG_HOOK = $(call CONFIG_UPDATE,$(@D))
LIBTOOL_PATCH_HOOK = $(TOPDIR)/support/autotools/patch-libtool.sh $(@D) $(TOPDIR)/support/autotools/libtool-link.sh
AUTORECONF_HOOK = cd $($(PKG)_SRCDIR) && $($(PKG)_AUTORECONF_ENV) $(AUTORECONF) $($(PKG)_AUTORECONF_OPTS)

# The variable in which configure keeps the result of AC_CHECK_FILE(PATH).
AUTOCONF_AC_CHECK_FILE_VAL = ac_cv_file_$(subst .,_,$(subst -,_,$(subst /,_,$(1))))

ACLOCAL_DIR = $(STAGING_DIR)/usr/share/aclocal
ACLOCAL_HOST_DIR = $(HOST_DIR)/share/aclocal
ACLOCAL_PATH = $(if $(filter host,$($(PKG)_TYPE)),,$(ACLOCAL_DIR):)$(ACLOCAL_HOST_DIR)
ACLOCAL = $(HOST_DIR)/bin/aclocal
AUTOCONF = $(HOST_DIR)/bin/autoconf
AUTOHEADER = $(HOST_DIR)/bin/autoheader
AUTOMAKE = $(HOST_DIR)/bin/automake
LIBTOOLIZE = $(HOST_DIR)/bin/libtoolize
AUTORECONF = $(HOST_CONFIGURE_OPTS) ACLOCAL_PATH=$(ACLOCAL_PATH) GTKDOCIZE=true \
	$(foreach tool,ACLOCAL AUTOCONF AUTOHEADER AUTOMAKE LIBTOOLIZE,$(tool)=$($(tool))) \
	$(HOST_DIR)/bin/autoreconf --force --install

# $(call brt-adopt-macros,PROGRAM,FILES) copies the m4 files that come with the host's copy of a program.
define brt-adopt-macros
	mkdir -p $(ACLOCAL_HOST_DIR)
	share="$$(dirname "$$(readlink -f $(HOST_DIR)/bin/$(1))")/../share"; \
	for file in $(addprefix "$$share"/,$(2)); do \
		[ ! -f "$$file" ] || $(INSTALL) -m 644 "$$file" $(ACLOCAL_HOST_DIR) || exit; \
	done
endef
