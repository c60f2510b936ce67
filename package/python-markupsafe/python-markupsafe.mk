PYTHON_MARKUPSAFE_VERSION = 2.1.2
PYTHON_MARKUPSAFE_SOURCE = MarkupSafe-$(PYTHON_MARKUPSAFE_VERSION).tar.gz
PYTHON_MARKUPSAFE_SITE = https://files.pythonhosted.org/packages/source/M/MarkupSafe
PYTHON_MARKUPSAFE_DEBIAN_SOURCE = markupsafe
PYTHON_MARKUPSAFE_LICENSE = BSD-3-Clause
PYTHON_MARKUPSAFE_LICENSE_FILES = LICENSE.rst
PYTHON_MARKUPSAFE_SETUP_TYPE = setuptools

$(eval $(python-package))
$(eval $(host-python-package))
