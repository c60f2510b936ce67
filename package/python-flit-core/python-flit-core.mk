PYTHON_FLIT_CORE_VERSION = 3.12.0
PYTHON_FLIT_CORE_SOURCE = flit_core-$(PYTHON_FLIT_CORE_VERSION).tar.gz
PYTHON_FLIT_CORE_SITE = https://files.pythonhosted.org/packages/source/f/flit_core
PYTHON_FLIT_CORE_LICENSE = BSD-3-Clause
PYTHON_FLIT_CORE_LICENSE_FILES = LICENSE
PYTHON_FLIT_CORE_SETUP_TYPE = pep517

HOST_PYTHON_FLIT_CORE_FOLDER = /usr/lib/python3/dist-packages/flit_core
HOST_PYTHON_FLIT_CORE_BRT_HOST_FILES = $(HOST_PYTHON_FLIT_CORE_FOLDER)/__init__.py
HOST_PYTHON_FLIT_CORE_BRT_HOST_PACKAGE = flit::
HOST_PYTHON_FLIT_CORE_BRT_ADOPTED_DEPENDENCIES = host-python3
HOST_PYTHON_FLIT_CORE_BRT_ADOPTED_CMDS = $(TAR) -cC $(dir $(HOST_PYTHON_FLIT_CORE_FOLDER)) --exclude=__pycache__ --exclude=tests flit_core | \
	$(TAR) -xC $(HOST_DIR)/lib/python$(PYTHON3_VERSION_MAJOR)/site-packages --no-same-owner

$(eval $(host-python-package))
