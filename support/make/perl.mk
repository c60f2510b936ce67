# What perl-package needs. A module for the target is configured by the target's own perl, in QEMU.

PERL_ARCHNAME = $(ARCH)-linux
BRT_PERL_HOST = $(HOST_DIR)/bin/perl
BRT_PERL_TARGET = $(TARGET_CROSS)perl

BRT_PERL_ENV = PERL5LIB=$(HOST_DIR)/lib/perl PERL_USE_UNSAFE_INC=1 PERL_MM_USE_DEFAULT=1 PERL_AUTOINSTALL=--skipdeps
BRT_PERL_HOST_ENV = $(HOST_MAKE_ENV) $(BRT_PERL_ENV)
BRT_PERL_TARGET_ENV = $(TARGET_MAKE_ENV) $(BRT_PERL_ENV)

BRT_PERL_HOST_EUMM_OPTS = INSTALL_BASE=$(HOST_DIR) LIB=$(HOST_DIR)/lib/perl INSTALLMAN1DIR=none INSTALLMAN3DIR=none NO_PACKLIST=1
BRT_PERL_HOST_MB_OPTS = --install_base $(HOST_DIR) $(foreach kind,lib arch,--install_path $(kind)=$(HOST_DIR)/lib/perl) \
	--install_path bindoc= --install_path libdoc= --create_packlist 0
# Perl's headers need the flags that it was compiled with, which a module would replace with its own.
BRT_PERL_TARGET_EUMM_OPTS = DESTDIR=$(TARGET_DIR) INSTALLDIRS=site NO_PACKLIST=1 PERL=$(BRT_PERL_TARGET) FULLPERL=$(BRT_PERL_TARGET) \
	OPTIMIZE="$(TARGET_CFLAGS)"
BRT_PERL_TARGET_MB_OPTS = --destdir $(TARGET_DIR) --installdirs site --create_packlist 0

BRT_PERL_TIDY = find $(TARGET_DIR)/usr/lib/perl5 \( -name .packlist -o -name '*.pod' -o -name '*.bs' \) -type f -delete

# Both installers write the perl that they run under into each script's first line.
BRT_PERL_FIX_SCRIPTS = grep -rlIZ '^\#! *$(BRT_PERL_TARGET)' $(TARGET_DIR)/usr | \
	xargs -0r sed -i '1s,^\#! *$(BRT_PERL_TARGET),\#!/usr/bin/perl,'
