$(eval $(meson-package))
