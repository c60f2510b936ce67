// Each name in Buildroot's manual must be one that brt acts on or warns of.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { Variables } from "../../src/make/variables.ts";
import { INFRASTRUCTURES } from "../../src/recipe/infra/index.ts";
import { LOCAL, Rig } from "../engine/rig.ts";
import { scratch } from "../support/scratch.ts";

const checkout = process.env.BRT_TEST_BUILDROOT;
if (!checkout) console.warn("Skipping the names of Buildroot's manual: set BRT_TEST_BUILDROOT to a checkout.");

/** The pages of infrastructures that brt refuses, with the recipe's line, and those about Buildroot's own development. */
const SKIPPED_PAGES = /qmake|rebar|hare|contribute|patch-policy/;

const EXCUSED = {
  "an example's own": `1_INSTALL_INIT_SYSV 1_LICENSE 1_PKGDIR 1_SITE 1_VERSION ARGS BAR_BOO_VERSION CHECK_MY_OTHER_PROG
    CHECK_MY_PROG DO_STUFF_WITH_KERNEL_MODULE GEN_EXTRA_DOC POST_PATCH_FIXUP REMOVE_DATA REMOVE_DOC BAR_42_FLASH_ADDR
    MAKE_BUILDROOT OUTPUT_BASEDIR OUTPUT_DIR THIS_EXTERNAL_PATH BR2_LIBFOO_INSTALL_DATA BR2_INIT_MINE
    BR2_ROOTFS_SKELETON_MINE BR2_TOOLCHAIN_EXTERNAL_MINE BR2_LINUX_KERNEL_EXT_EXAMPLE_DRIVER BR2_LINUX_KERNEL_EXT_FOO`,
  "a pattern for names": `VERSION_WITHOUT_ROCKSPEC_REVISION lowercase BR2_HOST_GCC_AT_LEAST_X_Y
    BR2_TOOLCHAIN_GCC_AT_LEAST_X_Y BR2_TOOLCHAIN_HEADERS_AT_LEAST_X_Y`,
  "the shell's, or a loop's": "pwd make p",
  "read only by Buildroot's scancpan": "DISTNAME",
  "only for processors with no MMU, which brt's menu lacks": "FLAT_STACKSIZE",
  "read by the catalogue's own recipe of refpolicy": "BR2_REFPOLICY_EXTRA_MODULES_DEPENDENCIES",
  "only for the goal ccache-options, which brt refuses": "CCACHE_OPTIONS",
};
const excused = new Set(Object.values(EXCUSED).join(" ").split(/\s+/));

function pages(wanted = /./) {
  const folder = `${checkout}/docs/manual`;
  const names = readdirSync(folder).filter((name) => /\.(?:adoc|txt)$/.test(name) && !SKIPPED_PAGES.test(name));
  return names.flatMap((name) => (wanted.test(name) ? readFileSync(`${folder}/${name}`, "utf8") : [])).join("\n");
}

const found = (text, pattern) => [...new Set(text.match(pattern))].filter((name) => !excused.has(name));
const grep = (...args) =>
  execFileSync("grep", ["-rhoE", ...args], { encoding: "utf8", maxBuffer: 1 << 28 }).split("\n");

/** What follows the prefix in each variable that brt looks up, for packages of each kind and in each goal. */
async function suffixesRead() {
  const rig = new Rig().set({ BR2_PACKAGE_REFPOLICY: true });
  const get = vi.spyOn(Variables.prototype, "get");
  const everywhere = "FOO_INSTALL_STAGING = YES\nFOO_INSTALL_IMAGES = YES\nFOO_ACTUAL_SOURCE_TARBALL = zza-1.tar.gz\n";
  rig.pkg("zza", `${rig.tarball("zza", { a: "" })}${everywhere}$(eval $(host-generic-package))`);
  rig.pkg("zzb", `${LOCAL}FOO_DEPENDENCIES = host-zza`, { "src/a": "" });
  for (const init of ["SYSTEMD", "OPENRC"]) await rig.build(`BR2_INIT_${init}=y`, "ZZA_INSTALL_INIT_OPENRC=true");
  await rig.build("BR2_INIT_BUSYBOX=y", "BR2_ROOTFS_DEVICE_CREATION_STATIC=y", "all", "legal-info", "show-info");
  for (const name of INFRASTRUCTURES.keys()) {
    const shown = `FOO_SHOWN = $(foreach PKG,ZZ${name.toUpperCase()},$(AUTORECONF_HOOK) $(BRT_BUILD_KERNEL_MODULES))`;
    const recipe = `FOO_VERSION = 1\nFOO_AUTORECONF = YES\nFOO_KCONFIG_FILE = a\n${shown}\n$(eval $(host-${name}-package))`;
    rig.pkg(`zz${name}`, recipe, {}, name).set({ [`BR2_PACKAGE_ZZ${name.toUpperCase()}`]: false });
  }
  await rig.build("show-vars", "VARS=ZZ% HOST_ZZ%");
  const names = get.mock.calls.flatMap(([name]) => /^(?:HOST_)?ZZ[A-Z]+_(.*)/.exec(name)?.[1] ?? []);
  get.mockRestore();
  return new Set(names);
}

test.runIf(checkout)("brt looks up each variable of a package", async () => {
  const read = await suffixesRead();
  const suffix =
    /(?<=\b(?:HOST_)?(?:(?:LIB|PYTHON_|PERL_|LUA_)?FOO|PERL_FOO_BAR|<pkg>|<PKG>)_)(?!BAR_)[A-Z][A-Z\d_]*[A-Z]\b/g;
  const ofPackages = found(pages(/^(?!.*asciidoc|customize-outside|migrating)/), suffix);
  expect(ofPackages.length).toBeGreaterThan(120);
  // The kernel's recipe reads this one.
  expect(grep("_PREPARE_KERNEL\\)", "target/linux")).toContain("_PREPARE_KERNEL)");
  expect(ofPackages.filter((name) => !read.has(name) && name !== "PREPARE_KERNEL")).toEqual([]);
  const maker = ["src/report/document.ts", "src/app/document-goals.ts"].map((file) => readFileSync(file)).join();
  const stem = (name) => name.replace(/_(?:PDF_HOOKS|(?:SPLIT_)?HTML)$/, "_${");
  expect(found(pages(/asciidoc/), suffix).filter((name) => !read.has(name) && !maker.includes(stem(name)))).toEqual([]);
});

test.runIf(checkout)("each variable and macro that the manual expands is set", () => {
  const output = scratch();
  const brt = (...args) =>
    execFileSync("./brt", ["-s", `O=${output}`, ...args], { encoding: "utf8", maxBuffer: 1 << 28 });
  brt("arm_defconfig");
  const set = JSON.parse(brt("show-vars"));
  const offered = [...INFRASTRUCTURES.keys()].flatMap((name) => [`${name}-package`, `host-${name}-package`]);
  const ofCommands = ["PKG", "NAME", "SRCDIR"];
  const names = found(pages(), /(?<=\$\((?:call )?)[A-Za-z][\w-]*(?=[),])/g).filter(
    (name) => !/FOO|^BR2_|^PKG_1|^BUSYBOX_PATCH/.test(name),
  );
  expect(names.length).toBeGreaterThan(30);
  expect(names.filter((name) => !(name in set) && ![...offered, ...ofCommands].includes(name))).toEqual([]);
});

test.runIf(checkout)("each setting that is no option of Buildroot's menu is named in brt's source", () => {
  // An option that brt's menu lacks gets a warning at its line of the defconfig.
  const options = new Set(grep("--include=Config*", "config BR2_\\w+", checkout).map((line) => line.slice(7)));
  const named = new Set(grep("\\b[A-Z][A-Z0-9_]*\\b", "src", "support/make", "target/linux", "toolchain", "package"));
  const names = [
    ...found(pages(), /\bBR2_(?!PACKAGE_|EXTERNAL_)\w*[A-Z\d]\b/g).filter((name) => !options.has(name)),
    ...found(pages(/common-usage|make-tips|ccache/), /(?<=[+ ])[A-Z]+(?:_[A-Z]+)*(?==)|(?<=[*-] \+)[A-Z_]+(?=\+)/g),
    ...found(pages(/linux-kernel/), /\b(?!FOO)[A-Z_]+(?= \+=)/g),
  ].filter((name) => !options.has(name) && !/^BUSYBOX_\w*DEPENDENCIES$/.test(name));
  expect(names).toEqual(expect.arrayContaining(["BR2_GRAPH_OUT", "UCLIBC_CONFIG_FILE", "LINUX_TOOLS"]));
  expect(names.filter((name) => !named.has(name))).toEqual([]);
});
