import { appendFileSync, existsSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { currentConfig, recipeValues } from "../../src/configure/project-config.ts";
import { writeFiles } from "../support/scratch.ts";
import { workplace } from "./config-support.ts";

const BOARD = "BR2_arm=y\nBR2_PACKAGE_A=y\n";

async function configured(files = {}) {
  const place = workplace(files);
  await place.brt("board_defconfig");
  const edit = (from, to) => writeFiles(place.cwd, { ".config": place.read().replace(from, to) });
  return { ...place, edit };
}

describe("defconfigs", () => {
  test(".config is replaced by rename, and the last one kept", async () => {
    const { brt, read, cwd } = await configured();
    const [first, { ino }] = [read(), statSync(`${cwd}/.config`)];
    expect(first).toContain('BR2_ARCH="arm"\n');
    await brt("defconfig");
    expect(read()).toContain('BR2_ARCH="i686"\n');
    expect([read(".config.old"), statSync(`${cwd}/.config.old`).isFile()]).toEqual([first, true]);
    expect(statSync(`${cwd}/.config`).ino).not.toBe(ino);
  });

  test("a wrong name gets the nearest, and a path the goal that takes one", async () => {
    const { brt } = workplace({ "my/x_defconfig": "" });
    await expect(brt("bord_defconfig")).rejects.toMatchObject({ fix: expect.stringContaining("board_defconfig?") });
    await expect(brt("my/x_defconfig")).rejects.toMatchObject({ fix: expect.stringContaining("BR2_DEFCONFIG=my/x") });
    await expect(brt("defconfig", { BR2_DEFCONFIG: "my" })).rejects.toThrow(/is a folder/);
  });

  test.each([
    ["CRLF and a byte-order mark", `\uFEFF${BOARD.replaceAll("\n", "\r\n")}`],
    ["UTF-16", Buffer.from(`\uFEFF${BOARD}`, "utf16le")],
    ["a Latin-1 comment and no final newline", Buffer.from(`# caf\xe9\n${BOARD.trim()}`, "latin1")],
  ])("%s read as a clean file does", async (_, bytes) => {
    const { brt, read } = workplace({ typed: bytes });
    expect((await brt("defconfig", { BR2_DEFCONFIG: "typed" })).warnings).toEqual([]);
    await brt("savedefconfig");
    expect(read("typed")).toBe(BOARD);
  });

  test("a value that is not UTF-8 is a guess, and says so", async () => {
    const { brt } = workplace({ old: Buffer.from('BR2_NAME="caf\xe9"', "latin1"), new: 'BR2_NAME="café 中"' });
    expect((await brt("defconfig", { BR2_DEFCONFIG: "old" })).warnings).toMatchObject([{ place: { line: 1 } }]);
    expect((await brt("defconfig", { BR2_DEFCONFIG: "new" })).warnings).toEqual([]);
  });

  test("a lost line is a warning, or with BRT_STRICT_CONFIG an error that writes nothing", async () => {
    const { brt, cwd } = workplace({ "configs/my_defconfig": "\nBR2_PACKAGE_A=y\n" });
    const loss = { place: { file: "configs/my_defconfig", line: 2 }, message: expect.stringContaining("BR2_arm [=n]") };
    await expect(brt("my_defconfig", { BRT_STRICT_CONFIG: "1" })).rejects.toMatchObject(loss);
    expect(readdirSync(cwd)).toEqual(["configs"]);
    expect((await brt("my_defconfig", { BRT_STRICT_CONFIG: "0" })).warnings).toMatchObject([loss]);
  });

  test("savedefconfig leaves brt's own files alone, and writes through a link", async () => {
    const { brt, read, root, cwd } = await configured({ real: "" });
    await brt(["set", "BR2_NAME=x"]);
    await brt("savedefconfig");
    expect(read("defconfig")).toBe('BR2_arm=y\nBR2_NAME="x"\nBR2_PACKAGE_A=y\n');
    expect(readFileSync(`${root}/configs/board_defconfig`, "utf8")).toBe(BOARD);
    symlinkSync("real", `${cwd}/link`);
    await brt("savedefconfig", { BR2_DEFCONFIG: "link" });
    expect([read("real"), lstatSync(`${cwd}/link`).isSymbolicLink()]).toEqual([read("defconfig"), true]);
  });

  test("a dry run writes nothing", async () => {
    const { brt, cwd } = workplace();
    await brt("board_defconfig", {}, { dryRun: true });
    expect(readdirSync(cwd)).toEqual([]);
  });
});

test("an external tree adds its options, its path and its defconfigs, and is remembered", async () => {
  const { brt, read, cwd } = workplace({
    "ext/external.desc": 'name: ACME\ndesc: The "Acme" tree\n',
    "ext/external.mk": "",
    "ext/Config.in": 'source "$BR2_EXTERNAL_ACME_PATH/package/app/Config.in"\n',
    "ext/package/app/Config.in": Buffer.from('\uFEFFconfig BR2_PACKAGE_APP\r\n\tbool "app"\r\n', "utf16le"),
    "ext/configs/board_defconfig": "BR2_PACKAGE_APP=y\n",
    "package/Config.in": "not brt's file\n",
  });
  await brt("board_defconfig", { BR2_EXTERNAL: "ext/" });
  expect(read()).toContain(`BR2_EXTERNAL_ACME_PATH="${cwd}/ext"\n`);
  expect(read()).toContain(`# External options\n#\n\n#\n# The "Acme" tree (in ${cwd}/ext)\n#\nBR2_PACKAGE_APP=y\n`);
  expect((await brt("list-defconfigs")).printed.filter((line) => line.endsWith(":"))).toEqual([
    "Built-in configs:",
    'External configs in "The "Acme" tree":',
  ]);
  await brt(["set", "BR2_arm=y"]);
  await brt("savedefconfig");
  expect(read("ext/configs/board_defconfig")).toBe("BR2_arm=y\nBR2_PACKAGE_APP=y\n");
});

describe("the build's configuration", () => {
  test("with no .config, the error names the goals", () => {
    expect(() => currentConfig(workplace().session())).toThrow(
      expect.objectContaining({ fix: expect.stringContaining("list-defconfigs") }),
    );
  });

  test("an emptied .config is not taken for the defaults", () => {
    expect(() => currentConfig(workplace({ ".config": "" }).session())).toThrow(/sets nothing/);
  });

  test("has the values as written, and leaves a file with the right values alone", async () => {
    const { session, read, cwd } = await configured();
    appendFileSync(`${cwd}/.config`, "# my note\n");
    const values = recipeValues(currentConfig(session()));
    expect([values.get("BR2_ARCH"), values.get("BR2_PACKAGE_A_SIZE"), values.has("BR2_i386")]).toEqual([
      '"arm"',
      "4",
      false,
    ]);
    expect(read()).toContain("my note");
  });

  test("follows a hand edit without a word about what follows from it", async () => {
    const { session, read, edit } = await configured();
    edit("BR2_PACKAGE_A=y", "BR2_PACKAGE_A = n");
    const used = session({ BRT_STRICT_CONFIG: "1" });
    expect(recipeValues(currentConfig(used)).has("BR2_PACKAGE_A_SIZE")).toBe(false);
    expect(read()).toContain("# BR2_PACKAGE_A is not set\n");
  });

  test("warns once of a hand edit that does not take effect, and keeps it in .config.old", async () => {
    const { session, read, edit } = await configured();
    edit('BR2_ARCH="arm"', 'BR2_ARCH="mips"');
    const [first, second] = [session(), session()];
    expect(
      [recipeValues(currentConfig(first)), recipeValues(currentConfig(second))].map((values) => values.get("BR2_ARCH")),
    ).toEqual(['"arm"', '"arm"']);
    expect(first.warnings).toMatchObject([
      { place: { file: ".config" }, message: expect.stringContaining("no prompt") },
    ]);
    expect(second.warnings).toEqual([]);
    expect(read(".config.old")).toContain("mips");
  });

  test("warns of a package that an edit elsewhere turns off", async () => {
    const { session, edit } = await configured();
    edit("BR2_arm=y", "BR2_i386=y");
    const used = session();
    currentConfig(used);
    expect(used.warnings).toMatchObject([{ message: expect.stringMatching(/^BR2_PACKAGE_A=y has no effect/) }]);
  });

  test("takes in a new option, which listnewconfig shows first", async () => {
    const { brt, session, root, read } = await configured();
    appendFileSync(`${root}/package/Config.in`, 'config BR2_NEW\n\tbool "new"\n\tdefault y\n');
    expect((await brt("listnewconfig")).printed).toEqual(["BR2_NEW=y"]);
    expect(recipeValues(currentConfig(session({}, { dryRun: true }))).get("BR2_NEW")).toBe("y");
    expect(read()).not.toContain("BR2_NEW");
    currentConfig(session());
    expect(read()).toContain("BR2_NEW=y");
  });
});

describe("set, get and merge", () => {
  test("set takes its values in any order, and keeps text as text", async () => {
    const { brt } = workplace();
    await brt("alldefconfig");
    const text = 'a "b" \\ $(c) # d';
    await brt(["set", "BR2_PACKAGE_A_SIZE=7", "BR2_PACKAGE_A=y", "BR2_arm=y", `BR2_NAME=${text}`]);
    const { printed } = await brt(["get", "BR2_PACKAGE_A_SIZE", "BR2_i386", "BR2_PACKAGE_LIB", "BR2_NAME"]);
    expect(printed).toEqual(["7", "n", "y", text]);
  });

  test.each([
    ["BR2_PACKAGE_LIB=n", /selected by BR2_PACKAGE_A/],
    ["BR2_PACKAGE_A_SIZE=10", /range is 1 to 9/],
    ["BR2_PACKAGE_A_SIZE=", /is of type int/],
    ["BR2_PACKAGE_B=n", /no such option/],
    ["BR2_NAME=a\nBR2_arm=n", /cannot be/],
    ["BR2_NAME", /not SYMBOL=VALUE/],
  ])("set %s fails and changes nothing", async (operand, message) => {
    const { brt, read } = await configured();
    const before = read();
    await expect(brt(["set", 'BR2_DEFCONFIG="x"', operand])).rejects.toThrow(message);
    expect(read()).toBe(before);
  });

  test("get fails on an unknown name", async () => {
    const { brt } = await configured();
    await expect(brt(["get", "BR2_NAM"])).rejects.toMatchObject({ fix: "Did you mean BR2_NAME?" });
  });

  test("merge lays fragments on in order, or fails at a line with no effect and changes nothing", async () => {
    const files = { a: 'BR2_NAME="a"\nBR2_PACKAGE_A_SIZE=2\n', b: 'BR2_NAME="b"\n', c: "\nBR2_X=y\n" };
    const { brt, read } = await configured(files);
    const before = read();
    await expect(brt(["merge", "a", "c"])).rejects.toMatchObject({ place: { file: "c", line: 2 } });
    expect(read()).toBe(before);
    await brt(["merge", "a", "b"]);
    expect(read()).toMatch(/BR2_NAME="b"\n.*BR2_PACKAGE_A_SIZE=2\n/s);
  });
});

describe("goals that answer everything", () => {
  test("the package goals keep the other options", async () => {
    const { brt, read } = await configured();
    await brt("allnopackageconfig");
    expect(read()).toMatch(/BR2_arm=y.*# BR2_PACKAGE_A is not set\n# BR2_PACKAGE_LIB is not set/s);
    await brt("allyespackageconfig");
    expect(read()).toMatch(/BR2_arm=y.*BR2_PACKAGE_A=y/s);
    await brt("randpackageconfig", { KCONFIG_PROBABILITY: "0" });
    expect(read()).toMatch(/BR2_arm=y.*# BR2_PACKAGE_LIB is not set/s);
  });

  test("KCONFIG_ALLCONFIG holds its values", async () => {
    const { brt, read } = workplace({ "all.config": "BR2_arm=y\n" });
    await brt("allyesconfig", { KCONFIG_ALLCONFIG: "1" });
    expect(read()).toContain("BR2_PACKAGE_A=y");
  });

  test("the seed that randconfig prints repeats it, and other seeds differ", async () => {
    const { brt, read } = workplace();
    const [printed] = (await brt("randconfig")).printed;
    const first = read();
    const seen = new Set();
    for (let seed = 0; seed < 20; seed++) seen.add((await brt("randconfig", { KCONFIG_SEED: `${seed}` })) && read());
    expect(seen.size).toBeGreaterThan(3);
    await brt("randconfig", { KCONFIG_SEED: printed.split("=")[1] });
    expect(read()).toBe(first);
    await expect(brt("randconfig", { KCONFIG_SEED: "abc" })).rejects.toThrow(/no number/);
  });
});

describe("brt kconfig", () => {
  const FILES = { Kconfig: 'mainmenu "$(ARCH)"\nconfig A\n\tbool "a"\n', small: "CONFIG_A=y\n" };

  test("writes KCONFIG_CONFIG, and makes no project", async () => {
    const { brt, read, cwd } = workplace(FILES);
    const env = { KCONFIG_CONFIG: "out/config" };
    await brt(["kconfig", "--dialect=linux", "--defconfig=small", "ARCH=arm", "Kconfig"], env);
    expect(read("out/config")).toMatch(/# arm\n#\nCONFIG_A=y\n$/);
    await brt(["kconfig", "--savedefconfig", "saved", "--dialect", "linux", "Kconfig"], env);
    expect(read("saved")).toBe(FILES.small);
    expect(existsSync(`${cwd}/output`)).toBe(false);
  });

  test.each([
    ["--allnoconfig Kconfig", /needs --dialect/],
    ["--dialect=zephyr --allnoconfig Kconfig", /no dialect zephyr/],
    ["--dialect=linux Kconfig", /needs a mode/],
    ["--dialect=linux --allnoconfig --allyesconfig Kconfig", /one mode/],
    ["--dialect=linux --allno Kconfig", /no option --allno/],
    ["--dialect=linux --allnoconfig", /one top Kconfig file/],
    ["--dialect=linux --allnoconfig Config.in", /cannot find Config.in/],
    ["--dialect=linux --defconfig=absent Kconfig", /no such file/],
    ["--dialect=linux --savedefconfig=saved Kconfig", /there is no .*\.config/],
  ])("%s is refused", (words, message) =>
    expect(workplace(FILES).brt(["kconfig", ...words.split(" ")])).rejects.toThrow(message),
  );
});

describe("brt's own tree", () => {
  const root = resolve(import.meta.dirname, "../..");

  test.each(readdirSync(`${root}/configs`))("%s loads with no warning, and survives savedefconfig", async (name) => {
    const { brt, read } = workplace({}, root);
    const values = () => read().replace(/^BR2_DEFCONFIG=.*/m, "");
    expect((await brt(name)).warnings).toEqual([]);
    const first = values();
    await brt("savedefconfig");
    expect((await brt("defconfig", { BR2_DEFCONFIG: "defconfig" })).warnings).toEqual([]);
    expect(values()).toBe(first);
  });

  test("no random configuration selects past a dependency", async () => {
    const { brt } = workplace({}, root);
    for (let seed = 0; seed < 25; seed++) {
      expect((await brt("randconfig", { KCONFIG_SEED: `${seed}` })).warnings, `KCONFIG_SEED=${seed}`).toEqual([]);
    }
  });
});
