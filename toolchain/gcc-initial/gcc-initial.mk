# A first libgcc, compiled without a C library, for linking the C library. gcc-final replaces it.

$(eval $(call gcc-library-source,GCC_INITIAL))
GCC_INITIAL_EXCLUDES = $(GCC_UNUSED) libsanitizer libstdc++-v3
GCC_INITIAL_DEPENDENCIES = host-gcc

# gcc's limits.h goes on to the C library's.
define GCC_INITIAL_CONFIGURE_CMDS
	$(GCC_UNPACK_KIT)
	mkdir -p $(@D)/no-libc && touch $(@D)/no-libc/limits.h
	$(call gcc-configure-library,libgcc,--disable-shared --disable-gcov,-idirafter $(@D)/no-libc)
endef

GCC_INITIAL_MAKE_LIBGCC = $(call gcc-make-library,libgcc) INHIBIT_LIBC_CFLAGS=-Dinhibit_libc thread_header=gthr-single.h
GCC_INITIAL_BUILD_CMDS = $(GCC_INITIAL_MAKE_LIBGCC)

define GCC_INITIAL_INSTALL_STAGING_CMDS
	$(GCC_INITIAL_MAKE_LIBGCC) install-leaf install-unwind_h
	$(GCC_LINK_UNWINDER)
endef

$(eval $(generic-package))
