# What python-package needs, and other recipes that build modules for Python.

# The target's build settings, where the host's Python can load them.
PYTHON3_PATH = $(STAGING_DIR)/usr/lib/python$(PYTHON3_VERSION_MAJOR)/cross
PKG_PYTHON_SYSCONFIGDATA_NAME = _sysconfigdata_target

BRT_PYTHON_ENV = PYTHONNOUSERSITE=1 PYTHONDONTWRITEBYTECODE=1 PYTHONHASHSEED=0
HOST_PKG_PYTHON_PEP517_ENV = $(HOST_CONFIGURE_OPTS) $(BRT_PYTHON_ENV)
PKG_PYTHON_PEP517_ENV = $(TARGET_CONFIGURE_OPTS) $(BRT_PYTHON_ENV) PYTHONPATH=$(PYTHON3_PATH) \
	_PYTHON_SYSCONFIGDATA_NAME=$(PKG_PYTHON_SYSCONFIGDATA_NAME) _PYTHON_HOST_PLATFORM=linux-$(ARCH)
HOST_PKG_PYTHON_SETUPTOOLS_ENV = $(HOST_PKG_PYTHON_PEP517_ENV)
PKG_PYTHON_SETUPTOOLS_ENV = $(PKG_PYTHON_PEP517_ENV)

BRT_PYTHON_SCRIPTS = $(BRT_TOPDIR)/support/python
BRT_PYTHON_BUILD_WHEEL = $(HOST_DIR)/bin/python3 $(BRT_PYTHON_SCRIPTS)/build_wheel.py --outdir=.brt-wheel
BRT_PYTHON_UNPACK = $(HOST_DIR)/bin/python3 $(BRT_PYTHON_SCRIPTS)/install_wheel.py
BRT_PYTHON_INSTALL_WHEEL = $(BRT_PYTHON_UNPACK) .brt-wheel/*.whl

# The target's files that are listed here get the form that the configuration asks for.
BRT_PYTHON_INSTALLED = $(@D)/.brt-installed
BRT_PYTHON_COMPILE = $(if $(BR2_PACKAGE_PYTHON3_PY_ONLY),,[ ! -f $(BRT_PYTHON_INSTALLED) ] || \
	$(BRT_PYTHON_ENV) $(HOST_DIR)/bin/python3 $(BRT_PYTHON_SCRIPTS)/compile_modules.py --root=$(TARGET_DIR) \
	$(if $(BR2_PACKAGE_PYTHON3_PYC_ONLY),--drop-source) $(BRT_PYTHON_INSTALLED))
