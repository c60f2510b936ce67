DOSFSTOOLS_VERSION = 4.2
DOSFSTOOLS_SITE = https://github.com/dosfstools/dosfstools/releases/download/v$(DOSFSTOOLS_VERSION)
DOSFSTOOLS_DEBIAN_SOURCE = dosfstools
DOSFSTOOLS_LICENSE = GPL-3.0+
DOSFSTOOLS_LICENSE_FILES = COPYING
DOSFSTOOLS_CPE_ID_VENDOR = dosfstools_project

HOST_DOSFSTOOLS_BRT_HOST_PROGRAMS = mkfs.fat mkfs.vfat mkdosfs fsck.fat fatlabel
HOST_DOSFSTOOLS_BRT_HOST_PACKAGE = dosfstools:dosfstools:dosfstools

HOST_DOSFSTOOLS_CONF_OPTS = --enable-compat-symlinks

$(eval $(host-autotools-package))
