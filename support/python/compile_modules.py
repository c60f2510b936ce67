"""Compiles the target's modules that a file lists, to bytes that depend on no time and no path of the host."""

import argparse
import os
import py_compile

parser = argparse.ArgumentParser()
parser.add_argument("list")
parser.add_argument("--root", required=True)
parser.add_argument("--drop-source", action="store_true")
options = parser.parse_args()

with open(options.list) as file:
    paths = sorted(file.read().splitlines())

for path in filter(os.path.isfile, paths):
    # A file that does not compile, such as a template, stays as it is.
    compiled = py_compile.compile(
        path,
        cfile=f"{path}c" if options.drop_source else None,
        dfile="/" + os.path.relpath(path, options.root),
        invalidation_mode=py_compile.PycInvalidationMode.CHECKED_HASH,
    )
    if compiled and options.drop_source:
        os.remove(path)
