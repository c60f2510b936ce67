// A user's project on brt's own tree, with a toolchain that has no compiler, so that a whole build takes a moment.
// The golden keys and the fixture rest on these bytes. A test that needs another file writes it itself.
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const HERE = dirname(fileURLToPath(import.meta.url));
export const ROOT = join(HERE, "../..");

/** Every scratch folder's path has one length, so that the fixture's path can be replaced where it stands. */
export const SCRATCH_PREFIX = "/tmp/brt-released-";

export const PACKAGES = "archived bones catalogued dependant host-tool library local menu no-compiler".split(" ");

const recipe = (name, text, infrastructure = "generic") =>
  `${text.trim().replaceAll("FOO_", `${name.toUpperCase().replaceAll("-", "_")}_`)}\n$(eval $(${infrastructure}-package))\n`;
const option = (name) => `config BR2_PACKAGE_${name.toUpperCase()}\n\tbool "${name}"\n`;
const LOCAL = "FOO_SITE = $(FOO_PKGDIR)/src\nFOO_SITE_METHOD = local";
const BASE = "FOO_SOURCE =\nFOO_ADD_SKELETON_DEPENDENCY = NO\nFOO_ADD_TOOLCHAIN_DEPENDENCY = NO\nFOO_BRT_IPK = NO";

const PROJECT = {
  "ext/external.desc": "name: EXT\n",
  "ext/external.mk": "include $(sort $(wildcard $(BR2_EXTERNAL_EXT_PATH)/package/*/*.mk))\n",
  "ext/provides/toolchains.in": `config BR2_TOOLCHAIN_EXTERNAL_NONE
	bool "none"
	select BR2_TOOLCHAIN_EXTERNAL_GLIBC
	select BR2_PACKAGE_NO_COMPILER
`,
  "ext/provides/skeleton.in": 'config BR2_SKELETON_BONES\n\tbool "bones"\n\tselect BR2_PACKAGE_BONES\n',
  "ext/Config.in": `config BR2_PACKAGE_NO_COMPILER
	bool
config BR2_PACKAGE_PROVIDES_TOOLCHAIN_EXTERNAL
	default "no-compiler"
config BR2_PACKAGE_BONES
	bool
config BR2_PACKAGE_PROVIDES_SKELETON
	default "bones"
${["archived", "dependant", "library", "local", "menu"].map(option).join("")}`,
  "ext/configs/tiny_defconfig": `BR2_arm=y
BR2_cortex_a7=y
BR2_TOOLCHAIN_EXTERNAL=y
BR2_TOOLCHAIN_EXTERNAL_NONE=y
BR2_SKELETON_BONES=y
BR2_INIT_NONE=y
# BR2_PACKAGE_BUSYBOX is not set
BR2_ROOTFS_OVERLAY="overlay"
BR2_ROOTFS_POST_IMAGE_SCRIPT="board/post-image.sh"
BR2_PACKAGE_ARCHIVED=y
BR2_PACKAGE_CATALOGUED=y
BR2_PACKAGE_DEPENDANT=y
BR2_PACKAGE_LIBRARY=y
BR2_PACKAGE_LOCAL=y
BR2_PACKAGE_MENU=y
`,
  "ext/package/no-compiler/no-compiler.mk": recipe("no-compiler", `${BASE}\nFOO_PROVIDES = toolchain-external`),
  "ext/package/bones/bones.mk": recipe(
    "bones",
    `${BASE}
FOO_PROVIDES = skeleton
FOO_INSTALL_TARGET_CMDS = cd $(TARGET_DIR) && mkdir -p etc usr/lib && touch etc/passwd etc/group etc/shadow`,
  ),
  "ext/package/archived/archived.mk": recipe(
    "archived",
    `FOO_VERSION = 1
FOO_SOURCE = archived-1.tar
FOO_SITE = file://$(BR2_EXTERNAL_EXT_PATH)/../site
FOO_LICENSE = MIT
FOO_BUILD_CMDS = cp $(@D)/text $(@D)/built
FOO_INSTALL_TARGET_CMDS = cp $(@D)/built $(TARGET_DIR)/etc/archived`,
  ),
  "ext/package/archived/0001-mend.patch": "--- a/text\n+++ b/text\n@@ -1 +1 @@\n-upstream\n+patched\n",
  "ext/package/local/local.mk": recipe(
    "local",
    `${LOCAL}\nFOO_INSTALL_TARGET_CMDS = cp $(@D)/text $(TARGET_DIR)/etc/local`,
  ),
  "ext/package/local/src/text": "local\n",
  // The tool holds its own folder's path, which has to be replaced when it comes from the cache.
  "ext/package/tool/tool.mk": recipe(
    "tool",
    `FOO_SOURCE =
define HOST_FOO_INSTALL_CMDS
	mkdir -p $(HOST_DIR)/bin $(HOST_DIR)/share
	echo tool > $(HOST_DIR)/share/word
	printf '#!/bin/sh\\ncat %s\\n' $(HOST_DIR)/share/word > $(HOST_DIR)/bin/tool
	chmod 755 $(HOST_DIR)/bin/tool
endef`,
    "host-generic",
  ),
  "ext/package/library/library.mk": recipe(
    "library",
    `FOO_SOURCE =
FOO_INSTALL_STAGING = YES
FOO_INSTALL_STAGING_CMDS = mkdir -p $(STAGING_DIR)/usr/include && echo header > $(STAGING_DIR)/usr/include/library.h
FOO_INSTALL_TARGET_CMDS = cd $(TARGET_DIR)/etc && echo library > library.1 && ln -s library.1 library`,
  ),
  "ext/package/dependant/dependant.mk": recipe(
    "dependant",
    `FOO_SOURCE =
FOO_DEPENDENCIES = host-tool library
FOO_CONFIGURE_CMDS = cp $(STAGING_DIR)/usr/include/library.h $(@D)/built
FOO_BUILD_CMDS = tool >> $(@D)/built
FOO_INSTALL_TARGET_CMDS = $(INSTALL) -m 750 $(@D)/built $(TARGET_DIR)/etc/dependant`,
  ),
  "ext/package/menu/menu.mk": recipe(
    "menu",
    `${LOCAL}
FOO_KCONFIG_FILE = $(FOO_PKGDIR)/menu.config
FOO_KCONFIG_EDITORS = menuconfig xconfig gconfig
FOO_BRT_KCONFIG_BUILTIN = YES
FOO_INSTALL_TARGET_CMDS = grep ^CONFIG $(@D)/.config > $(TARGET_DIR)/etc/menu`,
    "kconfig",
  ),
  "ext/package/menu/menu.config": "CONFIG_FROM_FILE=y\n",
  "ext/package/menu/src/Kconfig":
    'config FROM_MENU\n\tbool "From the menu"\nconfig FROM_FILE\n\tbool "From the file"\n',
  "catalogue/package/pkg-generic.mk": "",
  "catalogue/package/Config.in": 'source "package/catalogued/Config.in"\n',
  "catalogue/package/catalogued/Config.in": option("catalogued"),
  "catalogue/package/catalogued/catalogued.mk": recipe(
    "catalogued",
    "FOO_SOURCE =\nFOO_INSTALL_TARGET_CMDS = echo catalogued > $(TARGET_DIR)/etc/catalogued",
  ),
  "overlay/etc/overlaid": "overlaid\n",
  "board/post-image.sh": '#!/bin/sh\ncd "$BINARIES_DIR" && cksum rootfs.tar > rootfs.sum\n',
  "upstream/archived-1/text": "upstream\n",
};

/** Keys hold the hashes of these programs. Each stand-in is the same on all machines, and runs the real one. */
const STAND_INS = Object.fromEntries(
  ["gcc", "g++", "ld", "make"].map((name) => [name, `#!/bin/sh\nPATH=\${PATH#*/stand-ins:}\nexec ${name} "$@"\n`]),
);

/** Keys also hold what gcc names as its assembler, linker and C library. Behind the stand-in, this gcc names itself. */
const PARTS = { gcc: '#!/bin/sh\ncase $1 in -print-*) exec echo "$0" ;; esac\nPATH=${PATH#*/parts:}\nexec gcc "$@"\n' };

/** These runs end before V8's optimizer and its threads pay back, and they take a third less CPU time without them. */
const SHORT_RUN = ["--no-opt", "--single-threaded-gc"];

/** Writes `{ path: text }` below a folder, with modes that no umask changes. A file that starts with `#!` is executable. */
function writeFiles(folder, files) {
  const umask = process.umask(0o022);
  for (const [path, text] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, path)), { recursive: true });
    fs.writeFileSync(join(folder, path), text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
  }
  process.umask(umask);
}

/** A scratch folder with a user's folder and a cache, in which the brt of `root` runs as a process. */
export class Project {
  constructor(root = ROOT) {
    this.root = root;
    this.top = fs.mkdtempSync(SCRATCH_PREFIX);
    this.home = `${this.top}/home`;
    this.output = `${this.home}/output`;
    this.cache = `${this.top}/cache`;
    this.env = {
      PATH: `${this.top}/stand-ins:${this.top}/parts:${process.env.PATH}`,
      HOME: `${this.top}/user`,
      BRT_CACHE_DIR: this.cache,
      BRT_NO_UPSTREAM: "1",
    };
    fs.mkdirSync(this.home);
    writeFiles(`${this.top}/stand-ins`, STAND_INS);
    writeFiles(`${this.top}/parts`, PARTS);
  }

  /** Writes the tiny project, and loads its defconfig. Later runs must remember the external tree and the catalogue. */
  configure() {
    this.write(PROJECT);
    fs.mkdirSync(`${this.home}/site`);
    const sameBytes = "--format=ustar --owner=0 --group=0 --numeric-owner --mode=644 --mtime=@0".split(" ");
    execFileSync("tar", [...sameBytes, "-cf", "site/archived-1.tar", "-C", "upstream", "archived-1/text"], {
      cwd: this.home,
    });
    this.must("BR2_EXTERNAL=ext", "BRT_CATALOG=catalogue", "tiny_defconfig");
    return this;
  }

  write(files) {
    writeFiles(this.home, files);
    return this;
  }

  read(path) {
    return fs.readFileSync(`${this.home}/${path}`, "utf8");
  }

  /** Runs brt. `text` has its output and then its errors. */
  run(argv, env = {}) {
    const { status, stdout, stderr } = spawnSync(process.execPath, [...SHORT_RUN, `${this.root}/brt`, ...argv], {
      cwd: this.home,
      env: { ...this.env, ...env },
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    });
    return { status, stdout, stderr, text: stdout + stderr };
  }

  /** As `run`, where a failure throws. */
  must(...argv) {
    const result = this.run(argv);
    if (result.status !== 0) throw new Error(`brt ${argv.join(" ")} ended with ${result.status}:\n${result.text}`);
    return result;
  }

  /** A file of the image, or nothing if it has none. */
  inImage(path) {
    const { status, stdout } = spawnSync("tar", ["-xOf", `${this.output}/images/rootfs.tar`, `.${path}`]);
    return status === 0 ? stdout.toString() : undefined;
  }

  /** The keys of the cache's entries. */
  keys() {
    const folder = `${this.cache}/artifacts-1`;
    return fs.existsSync(folder) ? fs.readdirSync(folder).sort() : [];
  }

  remove() {
    fs.rmSync(this.top, { recursive: true, force: true });
  }
}

/** The project's packages of which a run has a `>>> ` line that `pattern` matches. */
export function packagesIn({ stdout }, pattern = /./) {
  const lines = stdout.split("\n").filter((line) => line.startsWith(">>> ") && pattern.test(line));
  return PACKAGES.filter((name) => lines.some((line) => line.startsWith(`>>> ${name} `)));
}

/** The lines of a file in `lists/`, without its comments. */
export function list(name) {
  const lines = fs.readFileSync(`${HERE}/lists/${name}.txt`, "utf8").split("\n");
  const entries = lines.filter((line) => line !== "" && !line.startsWith("#"));
  if (entries.length === 0) throw new Error(`lists/${name}.txt is empty`);
  return entries;
}
