# Every target package depends on this name, which stands for the chosen skeleton.

SKELETON_ADD_SKELETON_DEPENDENCY = NO
SKELETON_ADD_TOOLCHAIN_DEPENDENCY = NO

$(eval $(virtual-package))
