JQ_VERSION = 1.6
JQ_SITE = https://github.com/jqlang/jq/releases/download/jq-$(JQ_VERSION)
JQ_DEBIAN_SOURCE = jq
JQ_BRT_DEBIAN_REVISION = 1.6-2.1+deb12u2
JQ_LICENSE = MIT, CC-BY-3.0 (manual)
JQ_LICENSE_FILES = COPYING
JQ_CPE_ID_VENDOR = jqlang
JQ_INSTALL_STAGING = YES
JQ_DEPENDENCIES = $(call enabled-packages,oniguruma)

define JQ_BRT_DEBIAN_LEFT_OUT
	enable-manpages* remove-unecessary-rakefile* dont-distribute-duplicate-docs*: The manual is not built.
	patch-version-into-build* 0009-Hardcode-version*: This recipe states the version.
	disable-static-libtool* 0007-stop-using-libtool-bin* 0008-Do-not-use-venderized*: Debian's way of linking.
endef

# Debian's archive has no configure, and asks git for its version.
JQ_AUTORECONF = YES
define JQ_STATE_VERSION
	$(SED) '/^m4_define(\[jq_version/,/^$$/c m4_define([jq_version], [$(JQ_VERSION)])' $(@D)/configure.ac
	echo 'echo $(JQ_VERSION)' > $(@D)/scripts/version
endef
JQ_POST_PATCH_HOOKS += JQ_STATE_VERSION

JQ_CONF_ENV = CFLAGS="$(TARGET_CFLAGS) -std=gnu17 -D_GNU_SOURCE"
JQ_CONF_OPTS = --disable-maintainer-mode --disable-valgrind --with-oniguruma=$(call if-on,ONIGURUMA,$(STAGING_DIR)/usr,no)

$(eval $(autotools-package))
