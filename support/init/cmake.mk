$(eval $(cmake-package))
