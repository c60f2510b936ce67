LZO_VERSION = 2.10
LZO_SITE = https://www.oberhumer.com/opensource/lzo/download
LZO_DEBIAN_SOURCE = lzo2
LZO_LICENSE = GPL-2.0+
LZO_LICENSE_FILES = COPYING
LZO_CPE_ID_VENDOR = lzo_project

$(eval $(host-autotools-package))
