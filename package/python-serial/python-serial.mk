PYTHON_SERIAL_VERSION = 3.5
PYTHON_SERIAL_SOURCE = pyserial-$(PYTHON_SERIAL_VERSION).tar.gz
PYTHON_SERIAL_SITE = https://files.pythonhosted.org/packages/source/p/pyserial
PYTHON_SERIAL_DEBIAN_SOURCE = pyserial
PYTHON_SERIAL_BRT_DEBIAN_REVISION = 3.5-1.1
PYTHON_SERIAL_LICENSE = BSD-3-Clause
PYTHON_SERIAL_LICENSE_FILES = LICENSE.txt
PYTHON_SERIAL_SETUP_TYPE = setuptools

$(eval $(python-package))
$(eval $(host-python-package))
