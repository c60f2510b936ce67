// The key of a cached task holds a revision in place of brt's own code. These tests run that code on fixed inputs, so
// that nobody changes what it makes and forgets the revision.
import * as fs from "node:fs";
import { basename } from "node:path";
import { describe, expect, test } from "vitest";
import { walk } from "../../src/base/files.ts";
import { sha256 } from "../../src/base/hash.ts";
import { REVISIONS } from "../../src/package/revisions.ts";
import { LocalCache } from "../../src/store/local-cache.ts";
import { installDistroToolchain } from "../../src/toolchain/distro-install.ts";
import { toolchainTools } from "../../src/toolchain/index.ts";
import { LOCAL, Rig } from "../engine/rig.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { fakeBuiltToolchain, fakeDistribution, fakeVendorToolchain, writeTree } from "../toolchain/fakes.ts";

/** By name and revision, the digest of the case's output. Replace a digest only if you changed the case itself. */
const DIGESTS = {
  unpack: { 1: "ec6d191d18298437" },
  sync: { 1: "cd4e6bbc403bf560", 2: "3182ecaff1bd69a2" },
  patch: { 1: "d3e4278c34831c35" },
  adopt: { 1: "25f56c66e44648b5" },
  "fix-staging": { 1: "7619f4470f76591a" },
  capture: { 1: "73e72a3d3645d852", 2: "09b3ea6988e9a2eb" },
  "apply-patches": { 1: "d3e4278c34831c35" },
  kconfig: { 1: "2431e6a0f3a927e5" },
  "distro-toolchain": { 1: "05aa0b4e5ad5ad1b", 2: "1731f560627044cd", 3: "2fabc9a1e946c369" },
  "external-toolchain": { 1: "da08be91453bc762", 2: "c4e1b7aa3d173a8b", 3: "e104ef2da470446c" },
  "wrap-toolchain": { 1: "0ccbac994ae34fc5", 2: "5503f815f4327a34", 3: "0664fbdba7cf36e0" },
};

// brt's command line sets this mask, and these cases do not go through it.
process.umask(0o022);

/** A line for each entry below a folder, with its mode and content. The scratch folder `top` is written as TOP. */
function listing(folder, top) {
  const lines = [];
  walk(folder, (path, stats) => {
    const file = `${folder}/${path}`;
    const content = stats.isFile() ? JSON.stringify(fs.readFileSync(file, "latin1")) : "folder";
    const mode = (stats.mode & 0o7777).toString(8);
    lines.push(stats.isSymbolicLink() ? `${path} -> ${fs.readlinkSync(file)}` : `${path} ${mode} ${content}`);
  });
  return lines.map((line) => line.replaceAll(top, "TOP"));
}

/** Builds the package `a`, whose source is all in `tree/`, and lists that folder of its build folder. */
async function builtTree(rig) {
  await rig.build("a");
  return listing(`${rig.output}/build/a-1/tree`, rig.top);
}

const commands = (step, ...lines) => `define FOO_${step}_CMDS\n${lines.map((line) => `\t${line}\n`).join("")}endef\n`;
const edit = (file, from, to) => `--- a/tree/${file}\n+++ b/tree/${file}\n@@ -1 +1 @@\n-${from}\n+${to}\n`;

/** The second patch applies only after the first, and adds and deletes a file too. */
const PATCHES = {
  "0001-first.patch": edit("text", "one", "two"),
  "0002-second.patch": `${edit("text", "two", "three")}--- /dev/null\n+++ b/tree/new\n@@ -0,0 +1 @@\n+new
--- a/tree/old\n+++ /dev/null\n@@ -1 +0,0 @@\n-old\n`,
};
const UNPATCHED = { "tree/text": "one\n", "tree/old": "old\n", "tree/script": "#!/bin/sh\n" };

function writeSource(folder) {
  writeTree(`${folder}/tree`, {
    ...{ text: "text\n", script: "#!/bin/sh\n", private: "private\n", "read-only": "read-only\n" },
    ...{ "deep/.hidden": "hidden\n", "left-out/file": "", ".git/HEAD": "head\n" },
    ...{ link: "-> deep/.hidden", broken: "-> nowhere", absolute: "-> /nowhere", outside: "-> ../../outside" },
  });
  fs.chmodSync(`${folder}/tree/private`, 0o600);
  fs.chmodSync(`${folder}/tree/read-only`, 0o444);
}

const KCONFIG = `config LOUD\n\tbool "Loud"\nconfig VOLUME\n\tint "Volume"\n\tdepends on LOUD\n\tdefault 5
config LABEL\n\tstring "Label"\n\tdefault "none"\nconfig ECHO\n\tdef_bool LOUD\nmenu "More"\nconfig FORCED\n\tbool "Forced"
choice\n\tprompt "Colour"\nconfig RED\n\tbool "Red"\nconfig BLUE\n\tbool "Blue"\nendchoice\nendmenu\n`;

/** Runs one of the tools that install a toolchain, and lists what is then in `host/` and `target/`. */
async function installed(install) {
  const top = scratch();
  // The real templates are declared inputs of the toolchain's recipes, so an edit of them needs no revision.
  const template = (name) => [`${name}.sh`, `#!/bin/sh\n# ${name} @NAME@ @FLAGS@\nexit 0\n@SETTINGS@\n`];
  writeFiles(`${top}/template`, Object.fromEntries(["compiler", "linker", "launchers", "replay"].map(template)));
  const [host, target, name] = [`${top}/view/host`, `${top}/view/target`, "test-linux"];
  for (const folder of [host, target]) fs.mkdirSync(folder, { recursive: true });
  const args = [
    ...[`--template=${top}/template`, `--name=${name}`, `--host-dir=${host}`, `--target-dir=${target}`],
    ...["--cpu-flags=-march=test", "--flags=-mabi=test -DA='b'", "--link-flags=-Wl,-z,now"],
    ...["--libraries=libstdc++", "--protector=-fstack-protector", "--pie", "--cxx"],
  ];
  await install({ top, host, name, args });
  return listing(`${top}/view`, top);
}

/** Each gives the lines of its output. */
const CASES = {
  unpack() {
    const rig = new Rig();
    writeSource(`${rig.top}/sources/a`);
    return builtTree(rig.pkg("a", `${rig.tarball("a", {})}FOO_EXCLUDES = left-out`));
  },

  sync() {
    const rig = new Rig();
    writeSource(`${rig.home}/ext/package/a/src`);
    return builtTree(rig.pkg("a", `${LOCAL}FOO_VERSION = 1\nFOO_OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS = --exclude left-*`));
  },

  patch() {
    const rig = new Rig();
    return builtTree(rig.pkg("a", rig.tarball("a", UNPATCHED), PATCHES));
  },

  async adopt() {
    const rig = new Rig();
    writeFiles(rig.top, { "bin/some-tool": "#!/bin/sh\n" });
    rig.env.PATH = `${rig.top}/bin:${rig.env.PATH}`;
    await rig.pkg("a", "HOST_FOO_BRT_HOST_PROGRAMS = some-tool", {}, "host-generic").build("host-a");
    return ["bin", "share"].flatMap((folder) => listing(`${rig.output}/host/${folder}`, rig.top));
  },

  async "fix-staging"() {
    const files = {
      "src/usr/lib/liba.la": "libdir='/usr/lib'\ndependency_libs=' -L/usr/lib /lib/libb.la -R/usr/x -L/opt -lm'\n",
      "src/usr/bin/a-config": '#!/bin/sh\nprefix=/usr\nexec_prefix="/usr"\ndatadir=/usr/share\necho -I/usr/include\n',
    };
    const recipe = `${LOCAL}FOO_INSTALL_STAGING = YES\nFOO_CONFIG_SCRIPTS = a-config\n`;
    const rig = new Rig().pkg("a", recipe + commands("INSTALL_STAGING", "cp -R $(@D)/usr $(STAGING_DIR)"), files);
    await rig.build("a");
    return listing(`${rig.output}/host/test-linux/sysroot`, rig.top);
  },

  /** The artifact as the cache holds it, since that is what a later brt must read in the same way. */
  async capture() {
    const elf = `${process.execPath} $(FOO_PKGDIR)/elf.mjs`;
    const install = commands(
      "INSTALL_TARGET",
      "cd $(TARGET_DIR) && echo four >> etc/list && rmdir usr/bin && mkdir -m 500 closed && mkfifo fifo",
      "cd $(TARGET_DIR) && echo a > a && chmod 4755 a && ln a hard && echo b > write-only && chmod 200 write-only",
      "cd $(TARGET_DIR) && ln -s a relative && ln -s /etc/list absolute && ln -s $(TARGET_DIR)/etc/list into-view",
      "mkdir -p $(TARGET_DIR)/usr/share/info && echo index > $(TARGET_DIR)/usr/share/info/dir",
      "echo $(STAGING_DIR)/usr $(@D)/file > $(TARGET_DIR)/text",
      "printf '\\0%s\\0' $(HOST_DIR)/share > $(HOST_DIR)/binary",
      `${elf} $(TARGET_DIR)/dropped mips $(STAGING_DIR)/usr/lib`,
      `${elf} $(TARGET_DIR)/kept x86_64 /opt:$(STAGING_DIR)/usr/lib/private`,
      `${elf} $(HOST_DIR)/bin/tool x86_64 $(HOST_DIR)/lib`,
    );
    const rig = new Rig().pkg("a", install, { "elf.mjs": fs.readFileSync("test/support/elf.mjs") });
    // A binary's placeholder is as long as the view's path, which must not depend on the temporary folder.
    const output = `${rig.top}/out`.padEnd(150, "t");
    writeFiles(output, { ".config": fs.readFileSync(`${rig.home}/.config`) });
    await rig.build(`O=${output}`, "a");
    const cache = new LocalCache(rig.env.BRT_CACHE_DIR);
    const { signal } = new AbortController();
    const artifacts = await Promise.all(cache.entries().map(({ path }) => cache.peek(basename(path), signal)));
    const {
      changes,
      observed: _,
      ...rest
    } = artifacts.find((one) => one.changes.some(([path]) => path === "target/a"));
    return [rest, ...changes].map((part) => JSON.stringify(part));
  },

  "apply-patches"() {
    const rig = new Rig();
    const files = Object.entries({ ...PATCHES, "0003-unasked.diff": edit("text", "three", "four") });
    const recipe =
      rig.tarball("a", UNPATCHED) + commands("BUILD", "$(APPLY_PATCHES) $(@D) $(FOO_PKGDIR)/more \\*.patch");
    return builtTree(rig.pkg("a", recipe, Object.fromEntries(files.map(([name, text]) => [`more/${name}`, text]))));
  },

  kconfig() {
    const changes = [{ name: "CONFIG_VOLUME", value: "7", over: "9" }];
    const files = {
      "src/Kconfig": KCONFIG,
      "src/base": 'CONFIG_RED=y\nCONFIG_LOUD=y\nCONFIG_LABEL="say \\"hi\\""\n',
      "src/fragment": "CONFIG_BLUE=y\r\n# CONFIG_FORCED is not set\nCONFIG_UNKNOWN=y\nCONFIG_VOLUME=9\n",
      "src/menu.json": JSON.stringify({ format: 1, data: { changes, whole: "" } }),
    };
    const options = "--name=a --source=$(@D) --config=$(@D)/.config --saved=$(@D)/menu.json --make=true";
    const tool = (name) =>
      `cd $(@D) && $(BRT_TOOL) kconfig-${name} ${options} base fragment && cp .config tree/after-${name}`;
    const fixup = "printf 'CONFIG_FORCED=y\\nCONFIG_VOLUME=1\\n' >> $(@D)/.config";
    const steps = ["mkdir $(@D)/tree", tool("merge"), fixup, tool("lay-menu"), tool("start"), fixup, tool("finish")];
    return builtTree(new Rig().pkg("a", `${LOCAL}FOO_VERSION = 1\n${commands("BUILD", ...steps)}`, files));
  },

  "distro-toolchain": () =>
    installed(({ top, args }) => {
      fakeDistribution(`${top}/usr`);
      return installDistroToolchain([...args, "--triplet=i686-linux-gnu"], `${top}/usr`);
    }),

  "external-toolchain": () =>
    installed(({ top, args }) => {
      const features = "GCC_12 HEADERS_6_1 CUSTOM_GLIBC HAS_SSP CXX GDB_SERVER_COPY".split(" ");
      const options = ["BR2_x86_64", ...features.map((name) => `BR2_TOOLCHAIN_EXTERNAL_${name}`)].join(" ");
      const own = [`--prefix=${fakeVendorToolchain(`${top}/vendor`)}`, `--options=${options}`, "--target-flags=-m64"];
      return toolchainTools["external-toolchain"]([...args, ...own]);
    }),

  "wrap-toolchain": () =>
    installed(({ host, name, args }) => {
      fakeBuiltToolchain(host, name);
      return toolchainTools["wrap-toolchain"](args);
    }),
};

describe("brt's own code makes what its revision stands for", () => {
  test("each revision has a case, and each case a revision", () => {
    expect(Object.keys(CASES).sort()).toEqual(Object.keys(REVISIONS).sort());
  });

  test.each(Object.keys(CASES))("%s", async (name) => {
    const output = (await CASES[name]()).join("\n");
    const [revision, digest] = [REVISIONS[name], sha256(output).slice(0, 16)];
    const recorded = DIGESTS[name]?.[revision];
    const advice =
      recorded === undefined
        ? `Revision ${revision} of "${name}" has no digest. Add \`${revision}: "${digest}"\` to DIGESTS.`
        : `The output of "${name}" has changed, so caches hold results that brt would no longer make. Raise its ` +
          `revision to ${revision + 1} in src/package/revisions.ts, and add \`${revision + 1}: "${digest}"\` to DIGESTS.`;
    expect(digest, `${advice}\nThe output is now:\n${output}\n`).toBe(recorded);
  });
});
