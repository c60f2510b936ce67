BASH_VERSION = 5.2.15
BASH_SITE = $(BR2_GNU_MIRROR)/bash
BASH_DEBIAN_SOURCE = bash
BASH_BRT_DEBIAN_REVISION = 5.2.15-2
BASH_LICENSE = GPL-3.0+
BASH_LICENSE_FILES = COPYING
BASH_CPE_ID_VENDOR = gnu

define BASH_BRT_DEBIAN_LEFT_OUT
	bashbug-editor* bash-default-editor* deb-*: Debian's choice of editor and of startup files.
	man-* rbash-manpage* exec-redirections-doc* use-system-texi2html*: The manuals are not built.
	bash-musl*: It changes only an input of autoconf, which does not run.
endef

# Its own readline and termcap, so that it needs no other package.
BASH_CONF_OPTS = --bindir=/bin --without-bash-malloc $(if $(BR2_STATIC_LIBS),--enable-static-link)

# What configure finds out by running programs, and guesses badly in a cross build. Its sources predate C23.
BASH_CONF_ENV = \
	bash_cv_termcap_lib=gnutermcap bash_cv_job_control_missing=present bash_cv_sys_named_pipes=present \
	bash_cv_func_sigsetjmp=present bash_cv_getcwd_malloc=yes bash_cv_printf_a_format=yes \
	bash_cv_dev_fd=standard bash_cv_dev_stdin=present ac_cv_rl_version=8.2 \
	CFLAGS="$(TARGET_CFLAGS) -std=gnu17" CFLAGS_FOR_BUILD="-std=gnu17"

# configure has this test the wrong way round, and adds a second strtoimax, which a static program cannot have.
BASH_CONF_ENV += bash_cv_func_strtoimax=no

# One line of the parser uses an array that exists only with wide characters, and one of readline uses wchar_t.
BASH_DROP_WIDE_LINE = $(SED) '/shell_input_line_property\[shell_input_line_index - 1\] = 1;/d' $(@D)/y.tab.c
ifneq ($(BR2_USE_WCHAR),y)
BASH_POST_PATCH_HOOKS += BASH_DROP_WIDE_LINE
BASH_CONF_ENV += CPPFLAGS="$(TARGET_CPPFLAGS) -include stddef.h"
endif

# "make install" would also compile some forty example modules.
define BASH_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 755 $(@D)/bash $(TARGET_DIR)/bin/bash
endef

BASH_ADD_TO_SHELLS = $(call SYSTEM_ADD_SHELL,/bin/bash)
BASH_TARGET_FINALIZE_HOOKS += BASH_ADD_TO_SHELLS

$(eval $(autotools-package))
