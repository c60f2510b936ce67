import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { installs, Rig } from "../engine/rig.ts";
import { writeFiles } from "../support/scratch.ts";
import { testSession } from "../support/session.ts";

const GENERIC = "$(eval $(generic-package))\n";
const HOST = "$(eval $(host-generic-package))\n";
const option = (name, more = "") => `config BR2_PACKAGE_${name}\n\tbool "${name}"\n${more}`;

/** A rig beside a checkout in Buildroot's layout. */
function withCatalog(...symbols) {
  const rig = new Rig();
  const catalog = `${rig.top}/catalog`;
  const names = ["app", "lib", "group", "both", "zip", "ifupdown-scripts", "urandom-scripts"];
  writeFiles(catalog, {
    "package/pkg-generic.mk": "",
    "package/Config.in": names.map((name) => `source "package/${name}/Config.in"\n`).join(""),
    "package/app/Config.in": option("APP", "\tselect BR2_PACKAGE_LIB\n"),
    "package/app/app.mk": `APP_DEPENDENCIES = lib
APP_INSTALL_TARGET_CMDS = echo $(FAR_AWAY) | cat package/app/data $(TOPDIR)/package/app/data - > $(TARGET_DIR)/app
APP_LAST = cp package/app/data $(TARGET_DIR)/last
APP_TARGET_FINALIZE_HOOKS += APP_LAST\n${GENERIC}`,
    "package/app/data": "data\n",
    "package/lib/Config.in": `${option("LIB")}config BR2_FLAWED\n\tint\n\tdefault BR2_OF_THE_KERNEL\n`,
    "package/lib/lib.mk": GENERIC,
    "package/far/far.mk": `FAR_AWAY = far\n${GENERIC}`,
    "package/unused/unused.mk": `$(warning unused was read)\n${GENERIC}`,
    "package/group/Config.in": option("INNER") + option("OTHER"),
    "package/group/group.mk": "GROUP_WORD = group\ninclude $(sort $(wildcard package/group/*/*.mk))\n",
    "package/group/inner/inner.mk": `INNER_INSTALL_TARGET_CMDS = echo $(GROUP_WORD) > $(TARGET_DIR)/inner\n${GENERIC}`,
    "package/group/other/other.mk": `OTHER_INSTALL_TARGET_CMDS = echo theirs > $(TARGET_DIR)/other\n${GENERIC}`,
    "package/both/Config.in": option("BOTH") + option("BOTH_THEIRS"),
    "package/both/both.mk": `BOTH_WORD = theirs\nBOTH_INSTALL_TARGET_CMDS = false
HOST_BOTH_INSTALL_CMDS = echo $(BOTH_WORD) > $(HOST_DIR)/both\n${GENERIC}${HOST}`,
    "package/zip/Config.in": option("ZIP"),
    "package/zip/zip.mk": `ZIP_WORD = theirs\nZIP_DEPENDENCIES = host-zip\nSED = false\nHOST_ZIP_DEPENDENCIES = host-nothing
ZIP_INSTALL_TARGET_CMDS = echo $(ZIP_WORD) $(SED) | cat $(HOST_DIR)/zip - > $(TARGET_DIR)/zip\n${GENERIC}${HOST}`,
    "package/ifupdown-scripts/Config.in": option("IFUPDOWN_SCRIPTS", "\tdefault y\n"),
    "package/urandom-scripts/Config.in": option("URANDOM_SCRIPTS", "\tdefault y\n"),
    "configs/board_defconfig": 'BR2_PACKAGE_LIB=y\nBR2_WHAT=y\nBR2_ROOTFS_OVERLAY="board/overlay"\n',
    "board/overlay/from-board": "board",
  });
  writeFiles(rig.root, {
    "Config.in": readFileSync(`${rig.root}/Config.in`, "utf8").replace("config BR2_ALWAYS", `${option("BOTH")}$&`),
    "package/both/both.mk": `BOTH_WORD = ours\nBOTH_DEPENDENCIES = host-both
BOTH_INSTALL_TARGET_CMDS = echo $(BOTH_WORD) $(notdir $(TOPDIR)) | cat $(HOST_DIR)/both - > $(TARGET_DIR)/both\n${GENERIC}`,
    "package/zip/zip.mk": `ZIP_WORD = ours\nHOST_ZIP_INSTALL_CMDS = echo $(ZIP_WORD) > $(HOST_DIR)/zip\n${HOST}`,
  });
  rig.env.BRT_CATALOG = catalog;
  const choose = (...on) =>
    rig.write({ ".config": `BR2_ALWAYS=y\n${on.map((name) => `BR2_PACKAGE_${name}=y\n`).join("")}` });
  return Object.assign(choose(...symbols), { catalog, choose });
}

test("its packages build in its folder, and only the recipes in use are read", async () => {
  const rig = withCatalog("APP", "INNER");
  const { errors, built } = await rig.build();
  expect(errors).toBe("");
  expect(built).toEqual(["app", "inner", "skeleton"]);
  expect(["/app", "/last", "/inner"].map((path) => rig.file(path))).toEqual(["data\ndata\nfar\n", "data\n", "group\n"]);
  expect(readFileSync(`${rig.home}/.config`, "utf8")).not.toMatch(/IFUPDOWN|URANDOM_SCRIPTS=y/);
  expect((await rig.build("show-info-all")).errors).toMatch(/unused was read/);
});

test("an edit, a new recipe and a moved variable get past the index", async () => {
  const rig = withCatalog("APP");
  await rig.build();
  writeFiles(rig.catalog, {
    "package/app/data": "new\n",
    "package/far/far.mk": GENERIC,
    "package/near/near.mk": `FAR_AWAY = near\n${GENERIC}`,
  });
  await rig.build();
  expect(rig.file("/app")).toBe("new\nnew\nnear\n");
  expect(rig.image()).toBe(await rig.cleanImage());
});

test("brt's package wins, and the catalogue adds the form that brt lacks", async () => {
  const rig = withCatalog("BOTH", "ZIP");
  await rig.build();
  expect(rig.file("/both")).toBe("theirs\nours brt\n");
  expect(rig.file("/zip")).toBe("ours\ntheirs sed -i -e\n");
  expect(readFileSync(`${rig.home}/.config`, "utf8")).not.toContain("BOTH_THEIRS");
  rig.env.BRT_CATALOG = "";
  expect((await rig.choose().build("host-zip")).built).toEqual([]);
});

test("an external tree replaces one package of a group", async () => {
  const rig = withCatalog().pkg("other", installs("/other", "mine")).choose("INNER", "OTHER");
  await rig.build();
  expect([rig.file("/inner"), rig.file("/other")]).toEqual(["group\n", "mine\n"]);
  expect(JSON.parse((await rig.build("show-info")).text).other.brt_replaces).toBe("package/group/other/other.mk");
});

test("a board's defconfig loads with its losses listed, and the catalogue is remembered", async () => {
  const rig = withCatalog();
  expect((await rig.build("board_defconfig")).errors).toMatch(/board_defconfig:2\nBR2_WHAT=y has no effect/);
  delete rig.env.BRT_CATALOG;
  await rig.build();
  expect(rig.file("/from-board")).toBe("board");
  const open = (given) => testSession({ root: rig.root, cwd: rig.home, variables: { BRT_CATALOG: given } }).project();
  expect(open("").catalog).toBeUndefined();
  expect(() => open("ext")).toThrow(/not a Buildroot checkout/);
});

test("patches may apply with fuzz only if the catalogue's release allowed it", async () => {
  const rig = withCatalog();
  const patch = "--- a/a\n+++ b/a\n@@ -1,3 +1,3 @@\n other\n-2\n+two\n 3\n";
  rig.pkg("fuzzy", rig.tarball("fuzzy", { a: "1\n2\n3\n" }), { "1.patch": patch });
  expect((await rig.run()).errors).toMatch(/does not apply/);
  writeFiles(rig.catalog, { "support/scripts/apply-patches.sh": "patch -g0 -p1\n" });
  await rig.build();
});

/** Both trees have `pack`, in both forms, and the catalogue's is the newer. */
function withTwoVersions() {
  const rig = withCatalog("PACK");
  const site = rig.tarball("pack", { file: "" }).replaceAll("FOO_", "PACK_");
  const recipe = (word) => `PACK_WORD = ${word}\nPACK_DEPENDENCIES = host-pack\nPACK_SOURCE = pack-1.tar.gz
PACK_INSTALL_TARGET_CMDS = echo $(PACK_WORD) | cat $(HOST_DIR)/pack - > $(TARGET_DIR)/pack
HOST_PACK_INSTALL_CMDS = echo $(PACK_WORD) > $(HOST_DIR)/pack\n${GENERIC}${HOST}`;
  writeFiles(rig.root, {
    "Config.in": readFileSync(`${rig.root}/Config.in`, "utf8").replace(
      "config BR2_ALWAYS",
      'source "package/pack/Config.in"\n$&',
    ),
    "package/pack/Config.in": option("PACK"),
    "package/pack/pack.mk": site + recipe("ours"),
  });
  writeFiles(rig.catalog, {
    "package/Config.in": 'source "package/pack/Config.in"\n',
    "package/pack/Config.in": option("PACK") + option("PACK_THEIRS"),
    "package/pack/pack.mk": `PACK_MAJOR = 2\n${site.replace("= 1", "= $(PACK_MAJOR).5")}${recipe("theirs")}`,
  });
  return rig;
}

test("an older recipe of brt's wins with a warning, unless BRT_CATALOG_FIRST names it", async () => {
  const rig = withTwoVersions();
  expect((await rig.build()).errors).toMatch(/pack 1, not 2\.5\nBRT_CATALOG_FIRST="pack"/);
  expect(rig.file("/pack")).toBe("ours\nours\n");
  expect((await rig.build("BRT_CATALOG_FIRST=none")).errors).toBe("");
  for (const words of [["BRT_CATALOG_FIRST=pack"], [], ["BRT_CATALOG_FIRST=all"]]) {
    expect((await rig.build(...words)).errors).toBe("");
    expect(rig.file("/pack")).toBe("ours\ntheirs\n");
    expect((await rig.build("get", "BR2_PACKAGE_PACK_THEIRS")).text).toBe("n");
  }
  expect((await rig.run("BRT_CATALOG_FIRST=pakc")).errors).toContain("Did you mean pack?");
  await rig.build("BRT_CATALOG_FIRST=");
  expect(rig.file("/pack")).toBe("ours\nours\n");
});

test("an option that only the catalogue's recipe has points to BRT_CATALOG_FIRST", async () => {
  const rig = withTwoVersions();
  const said = async (symbol) => (await rig.run("set", `BR2_PACKAGE_${symbol}=y`)).errors;
  expect(await said("PACK_THEIRS")).toContain('BRT_CATALOG_FIRST="pack" takes');
  expect(await said("PACK_NOBODYS")).not.toContain("BRT_CATALOG");
});

test("a macro that brt lacks comes from the catalogue's helpers, or is an error", async () => {
  const rig = withCatalog("LIB");
  writeFiles(rig.catalog, {
    "package/lib/lib.mk": `LIB_INSTALL_TARGET_CMDS = $(call VENDOR_UNPACK,$(TARGET_DIR)/lib-file)\n${GENERIC}`,
    "package/pkg-utils.mk": "OTHER = 1\n",
  });
  expect((await rig.run()).errors).toMatch(/lib\.mk:1\n.*calls VENDOR_UNPACK.*\n.*run brt in that checkout/);
  writeFiles(rig.catalog, { "package/pkg-utils.mk": "define VENDOR_UNPACK\n\techo unpacked > $(1)\nendef\n" });
  await rig.build();
  expect(rig.file("/lib-file")).toBe("unpacked\n");
});
