PYTHON_SETUPTOOLS_VERSION = 80.9.0
PYTHON_SETUPTOOLS_SOURCE = setuptools-$(PYTHON_SETUPTOOLS_VERSION).tar.gz
PYTHON_SETUPTOOLS_SITE = https://files.pythonhosted.org/packages/source/s/setuptools
PYTHON_SETUPTOOLS_LICENSE = MIT
PYTHON_SETUPTOOLS_LICENSE_FILES = LICENSE
PYTHON_SETUPTOOLS_CPE_ID_VENDOR = python
PYTHON_SETUPTOOLS_CPE_ID_PRODUCT = setuptools
PYTHON_SETUPTOOLS_SETUP_TYPE = pep517

# Older releases need the wheel module to write a wheel.
HOST_PYTHON_SETUPTOOLS_BRT_HOST_FILES = /usr/share/python-wheels/setuptools-*.whl /usr/share/python-wheels/wheel-*.whl
HOST_PYTHON_SETUPTOOLS_BRT_HOST_PACKAGE = python3-setuptools-whl,python3-wheel-whl:python-setuptools-wheel,python-wheel-wheel:
HOST_PYTHON_SETUPTOOLS_BRT_ADOPTED_DEPENDENCIES = host-python3
HOST_PYTHON_SETUPTOOLS_BRT_ADOPTED_CMDS = $(foreach pattern,$(HOST_PYTHON_SETUPTOOLS_BRT_HOST_FILES),\
	$(BRT_PYTHON_ENV) $(BRT_PYTHON_UNPACK) $(lastword $(sort $(wildcard $(pattern)))) --prefix=$(HOST_DIR) \
	--interpreter=$(HOST_DIR)/bin/python3$(sep))

$(eval $(host-python-package))
