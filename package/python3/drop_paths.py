"""drop_paths.py SYSCONFIGDATA PATH...: takes the paths out of the settings, whose lines may break anywhere."""

import pprint
import runpy
import sys

file, *paths = sys.argv[1:]
settings = runpy.run_path(file)["build_time_vars"]
for name, value in settings.items():
    if isinstance(value, str):
        for path in [*paths, *(path.split("/per-package/")[0] for path in paths if "/per-package/" in path)]:
            value = value.replace(path, "")
        settings[name] = value
with open(file, "w") as out:
    out.write(f"build_time_vars = {pprint.pformat(settings)}\n")
