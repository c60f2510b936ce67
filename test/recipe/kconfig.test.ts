import { existsSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { fixedUp, fixupsIn } from "../../src/configure/package/fixups.ts";
import { formatLines, merged, parseLines } from "../../src/package/saved-menu/lines.ts";
import { standingOf } from "../../src/package/saved-menu/saved.ts";
import { BRT, terminal } from "../menu/tmux.ts";
import { writeFiles } from "../support/scratch.ts";
import { ARM, localPackage, TestProject } from "./autotools-support.ts";

const KCONFIG = `config MODULES
	def_bool y
	modules
config GREETING
	string "Greeting"
	default "hello from $(PLANET)"
config LOUD
	bool "Loud"
config VOLUME
	int "Volume"
	depends on LOUD
	default 5
config DRIVER
	tristate "Driver"
config FORCED
	bool "Forced"
config EXTRA
	bool "Extra"
	depends on FORCED
config ECHO
	bool "Echo"
	default LOUD
config LABEL
	string "Label"
choice
	prompt "Colour"
config RED
	bool "Red"
config BLUE
	bool "Blue"
endchoice
`;

const MAKEFILE = `CONF = /usr/lib/linux-kbuild-6.1/scripts/kconfig/conf
export PLANET = Mars
olddefconfig: ; $(CONF) --olddefconfig Kconfig
%_defconfig: ; $(CONF) --defconfig=configs/$@ Kconfig
loudconfig: ; $(CONF) --allyesconfig Kconfig
`;

const RECIPE = `FOO_ADD_TOOLCHAIN_DEPENDENCY = NO
FOO_BRT_INCREMENTAL = YES
FOO_KCONFIG_FILE = app.config
define FOO_KCONFIG_FIXUP_CMDS
	$(call KCONFIG_ENABLE_OPT,CONFIG_FORCED)
	$(call KCONFIG_ENABLE_OPT,CONFIG_DRIVER)
	$(call KCONFIG_SET_OPT,CONFIG_LABEL,"it's $$HOME")
endef
define FOO_INSTALL_TARGET_CMDS
	$(INSTALL) -D $(@D)/.config $(TARGET_DIR)/etc/app.config
endef`;

/** A user's own Kbuild-style package, configured by Linux's `conf`. */
function project(files) {
  const sources = { Kconfig: KCONFIG, Makefile: MAKEFILE, "configs/blue_defconfig": "CONFIG_BLUE=y\n" };
  const made = new TestProject(localPackage("app", "kconfig", RECIPE, sources), ARM);
  onTestFinished(() => made.remove());
  writeFiles(made.folder, files);
  const settings = (text) => text.match(/(?<=^CONFIG_).*/gm);
  return Object.assign(made, {
    installed: () => settings(made.read("target/etc/app.config")),
    own: (path) => settings(readFileSync(`${made.folder}/${path}`, "utf8")),
    /** Presses keys in the package's menu, and saves. */
    async inMenu(keys, variables = "") {
      const term = terminal(made.folder, made.env);
      term.start(`${BRT} O=${made.output} ${variables} app-menuconfig`);
      await term.shows("Greeting");
      await term.press([...keys, "Q"], "before leaving");
      await term.press(["y"], "status=0");
      return term.screen("-J");
    },
  });
}

test("the file, the fragments and the fixups are laid in turn, and lost lines are named", () => {
  const app = project({
    "app.config": "CONFIG_RED=y\r\nCONFIG_DRIVER=m\r\nCONFIG_GREETING = hi there",
    "one.config": "CONFIG_BLUE=Y\nCONFIG_VOLUME=9\nCONFIG_LUOD=y\n# CONFIG_FORCED is not set\nCONFIG_EXTRA=y\n",
  });
  const fragments = "APP_KCONFIG_FRAGMENT_FILES=one.config";
  const text = app.build(fragments, "app");
  expect(app.installed()).toEqual([
    "MODULES=y",
    'GREETING="hi there"',
    "DRIVER=m",
    "FORCED=y",
    `LABEL="it's $HOME"`,
    "BLUE=y",
  ]);
  expect(text).toMatch(/one.config:2: CONFIG_VOLUME=9 has no effect: it depends on LOUD \[=n\]/);
  expect(text).toMatch(/one.config:3: .*Did you mean CONFIG_LOUD\?/);
  expect(text).toMatch(/one.config:4: .*the fixups of app set it to y/);
  expect(text).toMatch(/one.config:5: .*depends on FORCED \[=n\], until the fixups of app run/);
  expect(text.match(/warning/g)).toHaveLength(4);
  const board = project({ "app.config": "", "target/boards/qemu/app.config": "# CONFIG_FORCED is not set\n" });
  expect(board.build("APP_KCONFIG_FRAGMENT_FILES=target/boards/qemu/app.config", "app")).not.toContain("warning");
  expect(app.brt(fragments, "BRT_STRICT_CONFIG=1", "app-reconfigure").text).toMatch(/error.*BRT_STRICT_CONFIG is set/);
  const strict = app.brt(fragments, "BRT_STRICT_CONFIG=1", "app");
  expect([strict.status, strict.text]).toEqual([
    1,
    expect.stringMatching(/BRT_STRICT_CONFIG is set[\s\S]*one.config:2/),
  ]);
  const cached = app.build(fragments, "clean", "app");
  expect(cached).toMatch(/one.config:2: CONFIG_VOLUME=9 has no effect/);
  expect(existsSync(`${app.output}/build/app`)).toBe(false);
  expect(app.brt(fragments, "app-update-config").text).toMatch(/fragment files are set[\s\S]*app-diff-config/);

  writeFiles(app.folder, { "one.config": "CONFIG_LOUD=y\n" });
  expect(app.build(fragments, "app")).not.toContain("warning");
  expect(app.installed()).toEqual(expect.arrayContaining(["LOUD=y", "VOLUME=5", "RED=y"]));
  expect(app.brt("APP_KCONFIG_FILE=gone.config", "app").text).toContain("names gone.config, which does not exist");
});

test("the menu's changes are built, outlive cleaning, give way to a later edit, and can be stored", async () => {
  const app = project({ "app.config": "CONFIG_DRIVER=m\n" });
  const said = await app.inMenu([
    "/",
    "loud",
    "Enter",
    "y",
    "Down",
    "Enter",
    "0",
    "Enter",
    "/",
    "forced",
    "Enter",
    "n",
  ]);
  expect(said).toMatch(/fixups of app set it to y[\s\S]*app-update-config/);
  expect(app.build("app-diff-config")).toBe("CONFIG_LOUD=y\nCONFIG_VOLUME=50\n# CONFIG_ECHO is not set\n");
  expect(app.build("app-dirclean", "clean", "all")).toMatch(
    /changes from its menu.*CONFIG_LOUD[\s\S]*app-update-config/,
  );
  expect(app.installed()).toEqual(expect.arrayContaining(["LOUD=y", "VOLUME=50", 'GREETING="hello from Mars"']));

  writeFiles(app.folder, { "app.config": "CONFIG_BLUE=y\nCONFIG_VOLUME=7\n" });
  expect(app.build()).toMatch(/app.config:2: `CONFIG_VOLUME=7` is newer than `CONFIG_VOLUME=50`/);
  const built = app.installed();
  expect(built).toEqual(expect.arrayContaining(["LOUD=y", "VOLUME=7", "BLUE=y"]));

  app.build("app-savedefconfig", "app-update-defconfig");
  expect(app.own("app.config")).toEqual(["LOUD=y", "VOLUME=7", "DRIVER=y", "FORCED=y", `LABEL="it's $HOME"`, "BLUE=y"]);
  expect(app.read("build/app/defconfig")).toBe(readFileSync(`${app.folder}/app.config`, "utf8"));
  expect(app.build()).not.toContain("warning");
  expect(app.installed()).toEqual(built);
});

test("a defconfig of the source is changed in the menu, and moved to a new file", async () => {
  const app = project({});
  const blue = ["APP_KCONFIG_FILE=", "APP_KCONFIG_DEFCONFIG=blue_defconfig"];
  await app.inMenu(["/", "loud", "Enter", "y"], blue.join(" "));
  expect(existsSync(`${app.output}/.brt/logs/app/configure.log`)).toBe(false);
  const inFolder = app.own("out/build/app/.config");
  app.build(...blue, "app");
  const built = app.installed();
  expect(inFolder).toEqual(built);
  expect(built).toEqual(expect.arrayContaining(["LOUD=y", "BLUE=y"]));
  expect(app.brt(...blue, "app-update-config").text).toContain("configured by a defconfig of its source");
  app.build("app-update-config");
  expect(app.own("app.config")).toEqual(built);

  const loud = ["APP_KCONFIG_FILE=", "APP_KCONFIG_DEFCONFIG=loudconfig"];
  await app.inMenu(["/", "loud", "Enter", "n"], loud.join(" "));
  expect(app.build(...loud, "-s", "app-dirclean") + app.build(...loud, "app-diff-config")).toBe(
    "# CONFIG_LOUD is not set\n",
  );
  expect(app.build(...loud, "-s", "app-reset-config", "app-diff-config")).toBe("");
  expect(app.brt("skeleton-diff-config").text).toContain("skeleton has no Kconfig configuration");
});

test("dropped changes leave nothing in a configured folder, and distclean sets saved ones aside", async () => {
  const app = project({ "app.config": "CONFIG_DRIVER=m\n" });
  app.build("app-configure");
  await app.inMenu(["/", "loud", "Enter", "y"]);
  expect(app.own("out/build/app/.config")).toContain("LOUD=y");
  app.build("app-reset-config", "app");
  expect(app.installed()).not.toContain("LOUD=y");

  writeFiles(app.output, { "build/app/.config": "CONFIG_BLUE=y\n" });
  expect(await app.inMenu(["/", "loud", "Enter", "y"])).toMatch(/your edits of .*\.config are not part/);
  expect(app.own("out/build/app/.config")).toEqual(["BLUE=y"]);
  expect(app.build("distclean")).toContain("set-aside/app-menuconfig.1/app.fragment");
  expect(app.read("set-aside/app-menuconfig.1/app.fragment")).toBe("CONFIG_LOUD=y\n# CONFIG_ECHO is not set\n");
});

test("update-config fills a newly named file from the earlier one, though nothing was configured in this folder", () => {
  const app = project({ "app.config": "CONFIG_LOUD=y\n" });
  const viaOption = "APP_KCONFIG_FILE=$(call qstrip,$(BR2_TARGET_GENERIC_ISSUE))";
  app.build("set", "BR2_TARGET_GENERIC_ISSUE=app.config");
  app.build("set", "BR2_TARGET_GENERIC_ISSUE=board/new.config");
  app.build(viaOption, "app-update-config");
  expect(app.own("board/new.config")).toContain("LOUD=y");
});

test("lines are read as they were meant, and the last one for a name counts", () => {
  const text =
    "AA=y\n#BB is not set\n\x1b[1mB\x1b[m = yes # why\nC='a \"b\"'\nD=0x1F\n# This is not set\nE=n\n#\xa0AA is not set\n";
  expect(formatLines(merged(parseLines(text, "f")).values())).toBe(
    'B=y\nC="a \\"b\\""\nD=0x1F\n# E is not set\n# AA is not set\n',
  );
});

test("only the macros among a recipe's fixups reach the menu", () => {
  const enable = "grep -qx 'A=[my]' f || { sed -i -E '/^(# )?A[= ]/d' f && printf '%s\\n' A=y >> f; }";
  const fixups = fixupsIn(`touch f\n${enable}`);
  expect(formatLines(fixedUp(parseLines("A=m", ""), fixups))).toBe("A=m\n");
  expect(formatLines(fixedUp(parseLines("A=n", ""), fixups))).toBe("A=y\n");
});

test.each([
  ["the files are as they were", "A=1", { applied: 1, unstored: 1, overridden: 0 }],
  ["the files dropped the option", "B=1", { applied: 1, unstored: 1, overridden: 0 }],
  ["the files took the change", "A=2", { applied: 1, unstored: 0, overridden: 0 }],
  ["the files changed it otherwise", "A=3", { applied: 0, unstored: 0, overridden: 1 }],
])("a change from the menu when %s", (_, text, counts) => {
  const saved = { changes: [{ name: "A", value: "2", over: "1" }], whole: "" };
  const standing = standingOf("app", saved, merged(parseLines(text, "f")));
  expect(Object.fromEntries(Object.entries(standing).map(([name, list]) => [name, list.length]))).toEqual(counts);
});
