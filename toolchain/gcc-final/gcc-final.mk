# gcc's libraries for the target.

$(eval $(call gcc-library-source,GCC_FINAL))
GCC_FINAL_EXCLUDES = $(GCC_UNUSED) libsanitizer
GCC_FINAL_DEPENDENCIES = host-gcc $(call qstrip,$(BR2_TOOLCHAIN_BUILDROOT_LIBC))
GCC_FINAL_BRT_SECONDS = 200

GCC_FINAL_LIBRARIES = \
	$(if $(BR2_INSTALL_LIBSTDCPP),libstdc++-v3) \
	$(if $(BR2_TOOLCHAIN_HAS_LIBATOMIC),libatomic) \
	$(if $(BR2_GCC_ENABLE_OPENMP),libgomp) \
	$(if $(and $(BR2_TOOLCHAIN_HAS_LIBQUADMATH),$(BR2_USE_WCHAR)),libquadmath)

GCC_FINAL_CONF_OPTS = --enable-static --$(if $(BR2_STATIC_LIBS),disable,enable)-shared
GCC_FINAL_OPTS_libstdc++-v3 = --disable-libstdcxx-pch --with-gxx-include-dir=$(HOST_DIR)/$(GNU_TARGET_NAME)/include/c++/$(GCC_VERSION)
# The core is known, so libatomic need not choose its code at run time.
GCC_FINAL_OPTS_libatomic = libat_cv_have_ifunc=no

# The libraries ask the compiler for its thread model, and it always answers posix.
define GCC_FINAL_DROP_THREADS
	$(SED) 's/^\( *target_thread_file=\)`.*/\1single/' $(@D)/{libgcc,libstdc++-v3}/configure
endef
GCC_FINAL_PRE_CONFIGURE_HOOKS += $(if $(BR2_TOOLCHAIN_HAS_THREADS),,GCC_FINAL_DROP_THREADS)

# Weak references take no function out of libc.a, so a static program would call address 0 to join a thread.
GCC_FINAL_NEED_THREADS = echo '$(SHARP_SIGN)define _GLIBCXX_GTHREAD_USE_WEAK 0' >> $(@D)/libstdc++-v3/config/os/uclibc/os_defines.h
GCC_FINAL_PRE_CONFIGURE_HOOKS += $(if $(BR2_TOOLCHAIN_USES_UCLIBC),GCC_FINAL_NEED_THREADS)

# The unwinder keeps a signal's return address in the column of the argument pointer, which is 67 in DWARF. gcc 12 takes
# its own number for that register, which is a vector's column, and so aborts when a waiting thread is cancelled.
GCC_FINAL_MEND_SIGNAL_FRAMES = $(SED) 's/ARG_POINTER_REGNUM/67/' $(@D)/libgcc/config/rs6000/linux-unwind.h
GCC_FINAL_PRE_CONFIGURE_HOOKS += $(if $(BR2_powerpc),GCC_FINAL_MEND_SIGNAL_FRAMES)

define GCC_FINAL_CONFIGURE_CMDS
	$(GCC_UNPACK_KIT)
	$(call gcc-configure-library,libgcc,$(GCC_FINAL_CONF_OPTS))
endef

# Each library is a goal of this makefile, so that one compiles while another's configure runs.
define GCC_FINAL_WRITE_RULE
	printf '%s:\n\t+%s\n' $(1) $(call shell-quote,$(subst $$,$$$$,$(strip \
		$(call gcc-configure-library,$(1),$(GCC_FINAL_CONF_OPTS) $(GCC_FINAL_OPTS_$(1))) && \
		$(call gcc-make-library,$(1))))) >> $(@D)/build/Makefile

endef

# One compiler serves static and shared systems, so it asks for libgcc_s whenever a command lacks -static.
GCC_FINAL_STAND_IN_FOR_SHARED = ln -sf libgcc.a $(GCC_LIB_DIR)/libgcc_s.a

# The other libraries link with the installed libgcc.
define GCC_FINAL_BUILD_CMDS
	$(call gcc-make-library,libgcc)
	rm -f $(addprefix $(GCC_LIB_DIR)/,libgcc.a libgcc_eh.a include/unwind.h)
	$(call gcc-make-library,libgcc) install
	$(if $(BR2_STATIC_LIBS),$(GCC_LINK_UNWINDER) && $(GCC_FINAL_STAND_IN_FOR_SHARED))
	echo 'all: $(strip $(GCC_FINAL_LIBRARIES))' > $(@D)/build/Makefile
	$(foreach library,$(GCC_FINAL_LIBRARIES),$(call GCC_FINAL_WRITE_RULE,$(library)))
	$(MAKE) -C $(@D)/build
endef

define GCC_FINAL_INSTALL_STAGING_CMDS
	$(foreach library,libgcc $(GCC_FINAL_LIBRARIES),$(call gcc-make-library,$(library)) install$(sep))
	rm -f $(HOST_DIR)/$(GNU_TARGET_NAME)/lib*/*.la
endef

$(eval $(generic-package))
