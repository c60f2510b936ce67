"""Builds the wheel of the project in the current folder with its own backend (PEP 517), and downloads nothing."""

import argparse
import importlib
import os
import runpy
import shutil
import sys
import tomllib


def build_system():
    if not os.path.exists("pyproject.toml"):
        return {}
    with open("pyproject.toml", "rb") as file:
        return tomllib.load(file).get("build-system", {})


def load_backend(system):
    sys.path[:0] = map(os.path.abspath, system.get("backend-path", []))
    module, _, attributes = system.get("build-backend", "setuptools.build_meta:__legacy__").partition(":")
    try:
        backend = importlib.import_module(module)
    except ModuleNotFoundError as error:
        sys.exit(f"{error}: add the host package that has the build backend {module} to the recipe's dependencies")
    for attribute in filter(None, attributes.split(".")):
        backend = getattr(backend, attribute)
    return backend


def config_settings(pairs):
    settings = {}
    for key, _, value in (pair.partition("=") for pair in pairs):
        settings.setdefault(key, []).append(value)
    return {key: values if len(values) > 1 else values[0] for key, values in settings.items()}


parser = argparse.ArgumentParser(allow_abbrev=False)
parser.add_argument("--outdir", required=True)
parser.add_argument("-C", "--config-setting", action="append", default=[])
options, setup_arguments = parser.parse_known_args()
outdir = os.path.abspath(options.outdir)
shutil.rmtree(outdir, ignore_errors=True)
os.makedirs(outdir)

# Where these differ, setuptools adds the host's headers to the compiler's path.
if "_PYTHON_HOST_PLATFORM" in os.environ:
    sys.exec_prefix = sys.base_exec_prefix

if setup_arguments:
    # Older recipes give the arguments of `setup.py build`.
    importlib.import_module("setuptools")
    sys.argv = ["setup.py", "build", *setup_arguments, "bdist_wheel", "--dist-dir", outdir]
    sys.path.insert(0, os.getcwd())
    runpy.run_path("setup.py", run_name="__main__")
else:
    load_backend(build_system()).build_wheel(outdir, config_settings(options.config_setting) or None)
