"""Unpacks a wheel under a prefix, and writes the scripts of its entry points."""

import argparse
import configparser
import os
import re
import sys
import zipfile

parser = argparse.ArgumentParser(allow_abbrev=False)
parser.add_argument("wheel")
parser.add_argument("--prefix", required=True)
parser.add_argument("--interpreter", default="/usr/bin/python3")
parser.add_argument("--list", help="a file that gets the paths of the modules")
for name in ("purelib", "platlib", "headers", "scripts", "data"):
    parser.add_argument(f"--{name}")
options, unknown = parser.parse_known_args()
if unknown:
    print("warning: a wheel is installed without", *unknown, file=sys.stderr)

python = "python%d.%d" % sys.version_info[:2]
site = options.purelib or f"{options.prefix}/lib/{python}/site-packages"
project = os.path.basename(options.wheel).split("-")[0]
folders = {
    "purelib": site,
    "platlib": options.platlib or site,
    "headers": options.headers or f"{options.prefix}/include/{python}/{project}",
    "scripts": options.scripts or f"{options.prefix}/bin",
    "data": options.data or options.prefix,
}
shebang = f"#!{options.interpreter}"
modules = []


def write(kind, name, content, executable):
    if os.path.isabs(name) or ".." in name.split("/"):
        sys.exit(f"{options.wheel}: {name} leads out of its folder")
    path = os.path.join(folders[kind], name)
    os.makedirs(os.path.dirname(path), exist_ok=True)
    if os.path.lexists(path):
        os.remove(path)
    with open(path, "wb") as file:
        file.write(content)
    os.chmod(path, 0o755 if executable or kind == "scripts" else 0o644)
    if kind.endswith("lib") and name.endswith(".py"):
        modules.append(path)


def write_entry_points(text):
    points = configparser.ConfigParser(delimiters="=", interpolation=None)
    points.optionxform = str
    points.read_string(text)
    for section in filter(points.has_section, ("console_scripts", "gui_scripts")):
        for name, reference in points.items(section):
            module, function = re.match(r"([\w.]+)\s*:\s*([\w.]+)", reference).groups()
            imports = f"import sys\nfrom {module} import {function.split('.')[0]}"
            script = f"{shebang}\n{imports}\n\nif __name__ == '__main__':\n    sys.exit({function}())\n"
            write("scripts", name, script.encode(), True)


with zipfile.ZipFile(options.wheel) as wheel:
    for member in (one for one in wheel.infolist() if not one.is_dir()):
        content = wheel.read(member)
        spread = re.fullmatch(r"[^/]+\.data/([^/]+)/(.+)", member.filename)
        kind, name = spread.groups() if spread else ("purelib", member.filename)
        if kind == "scripts":
            content = re.sub(rb"\A#!pythonw?", lambda _: shebang.encode(), content)
        if re.fullmatch(r"[^/]+\.dist-info/entry_points\.txt", name):
            write_entry_points(content.decode())
        write(kind, name, content, member.external_attr >> 16 & 0o100)

if options.list:
    with open(options.list, "w") as file:
        file.writelines(f"{path}\n" for path in modules)
