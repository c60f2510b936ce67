PERL_VERSION_MAJOR = 36
PERL_VERSION = 5.$(PERL_VERSION_MAJOR).0
PERL_SOURCE = perl-$(PERL_VERSION).tar.xz
PERL_SITE = https://www.cpan.org/src/5.0
PERL_DEBIAN_SOURCE = perl
PERL_BRT_DEBIAN_REVISION = 5.36.0-7+deb12u3
PERL_LICENSE = Artistic-1.0-Perl or GPL-1.0+
PERL_LICENSE_FILES = Artistic Copying
PERL_CPE_ID_VENDOR = perl
PERL_INSTALL_STAGING = YES
PERL_DEPENDENCIES = $(call enabled-packages,libxcrypt)
PERL_BRT_SECONDS = 400

define PERL_BRT_DEBIAN_LEFT_OUT
	debian/*: Debian's paths, tools and other kernels.
	fixes/respect_umask* fixes/document_makemaker_ccflags*: Debian's rules for modules.
	fixes/CVE-2025-40909-metaconfig.diff: It changes the sources of Configure, which Debian keeps in a second tarball. The other patches for CVE-2025-40909 mend that.
endef

PERL_QEMU = qemu-$(call brt-arch-name,qemu)-static
PERL_BRT_HOST_NEEDS = $(PERL_QEMU):qemu-user-static:qemu-user-static:qemu-user-static
PERL_RUN = $(PERL_QEMU) -L $(STAGING_DIR) -E LD_LIBRARY_PATH=$(STAGING_DIR)/lib:$(STAGING_DIR)/usr/lib

PERL_LIB = usr/lib/perl5/$(PERL_VERSION)
PERL_ARCHLIB = $(PERL_LIB)/$(PERL_ARCHNAME)

# Configure learns about the target by running programs there, through ssh. Here it runs them in QEMU.
# It also runs itself for the host's miniperl, and then has no `hostperl` yet.
define PERL_CONFIGURE_CMDS
	printf '#!/bin/sh\nexec %s "$$@"\n' '$(PERL_RUN)' > $(@D)/run-on-target && chmod +x $(@D)/run-on-target
	$(SED) 's/^\( *case \)"$$usecrosscompile$$multiarch" in/\1never in/' \
		-e "/No targethost for running/{n; s|run=''|run=\$${hostperl:+$(@D)/run-on-target}|}" -e 's|&& \./try; then|\&\& $$run ./try; then|' \
		-e '/archname=`echo $$targetarch/d' -e 's/-des -Dusedevel -Dmksymlinks/& -Doptimize=-O1 -Accflags=-std=gnu17/' $(@D)/Configure
	cd $(@D) && $(TARGET_MAKE_ENV) sh ./Configure -des -Dusecrosscompile -Dcc=$(GNU_TARGET_NAME)-gcc -Dld=$(GNU_TARGET_NAME)-gcc \
		-Dsysroot=$(STAGING_DIR) -Darchname=$(PERL_ARCHNAME) -Dosname=linux -Dosvers=current -Dprefix=/usr \
		-Doptimize="$(TARGET_CFLAGS)" -Accflags=-std=gnu17 -Aldflags="$(TARGET_LDFLAGS)" \
		-Dlibs="-lm -ldl -lcrypt $(if $(BR2_TOOLCHAIN_HAS_THREADS),-lpthread)" -Dd_procselfexe=undef -Dman1dir=none -Dman3dir=none \
		-Dinstallusrbinperl=undef -Dcf_by=brt -Dcf_email=root@localhost -Dperladmin=root@localhost -Dcf_time=unknown \
		-Dmyhostname=localhost -Dmydomain=.localdomain -Dmyuname=linux -Dnoextensions="XS/APItest XS/Typemap"
endef

PERL_BUILD_CMDS = $(TARGET_MAKE_ENV) $(MAKE) -C $(@D) all

PERL_INSTALL = cd $(@D) && $(TARGET_MAKE_ENV) host/miniperl -Ilib installperl -p --destdir=$(1)

# Modules are configured with this perl, so its settings lead to the sysroot's headers.
define PERL_INSTALL_STAGING_CMDS
	$(call PERL_INSTALL,$(STAGING_DIR))
	chmod -R u+w $(STAGING_DIR)/usr/lib/perl5
	$(SED) "s,^\( *\(archlibexp\|privlibexp\)\(=\| => \)'\)/usr,\1$(STAGING_DIR)/usr," \
		$(STAGING_DIR)/$(PERL_ARCHLIB)/Config{.pm,_heavy.pl}
	sed 's|@RUN@|$(PERL_RUN)|; s|@SYSROOT@|$(STAGING_DIR)|g; s|@LIB@|$(PERL_LIB)|; s|@ARCHLIB@|$(PERL_ARCHLIB)|' \
		$(PERL_PKGDIR)/perl-in-qemu.in | $(INSTALL) -m 755 /dev/stdin $(BRT_PERL_TARGET)
	$(INSTALL) -m 644 $(PERL_PKGDIR)/InQemu.pm $(STAGING_DIR)/$(PERL_LIB)
endef

# The settings in the image must not hold the paths of this build.
define PERL_INSTALL_TARGET_CMDS
	$(call PERL_INSTALL,$(TARGET_DIR))
	chmod -R u+w $(TARGET_DIR)/usr/lib/perl5
	rm -rf $(TARGET_DIR)/$(PERL_ARCHLIB)/CORE $(TARGET_DIR)/$(PERL_LIB)/pod
	ln -sf perl $(TARGET_DIR)/usr/bin/perl$(PERL_VERSION)
	$(SED) 's|$(STAGING_DIR)||g; s|$(@D)||g; s|$(HOST_DIR)||g' $(TARGET_DIR)/$(PERL_ARCHLIB)/Config{.pm,_heavy.pl}
	$(BRT_PERL_TIDY)
endef

HOST_PERL_BRT_HOST_PROGRAMS = perl
HOST_PERL_BRT_HOST_MIN_VERSION = 5.26
HOST_PERL_BRT_HOST_PACKAGE = perl:perl:perl
HOST_PERL_BRT_SECONDS = 200

HOST_PERL_CONFIGURE_CMDS = cd $(@D) && $(HOST_MAKE_ENV) sh ./Configure -des -Dcc="$(HOSTCC)" -Accflags=-std=gnu17 -Dprefix=$(HOST_DIR) \
	-Duserelocatableinc -Dman1dir=none -Dman3dir=none -Dinstallusrbinperl=undef
HOST_PERL_BUILD_CMDS = $(HOST_MAKE_ENV) $(MAKE) -C $(@D)
HOST_PERL_INSTALL_CMDS = $(HOST_MAKE_ENV) $(MAKE1) -C $(@D) install.perl

$(eval $(generic-package))
$(eval $(host-generic-package))
