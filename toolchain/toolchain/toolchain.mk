# Every target package depends on this name, which stands for the chosen kind of toolchain.

TOOLCHAIN_ADD_TOOLCHAIN_DEPENDENCY = NO

$(eval $(virtual-package))
