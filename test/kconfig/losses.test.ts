import { describe, expect, test } from "vitest";
import { lines } from "./cases.ts";
import { configOf, treeOf } from "./support.ts";

const tree = treeOf(
  lines(`config BR2_WCHAR; bool "w"; config BR2_MMU; def_bool y
  config BR2_PACKAGE_NANO; bool "nano"; depends on BR2_MMU && BR2_WCHAR; select BR2_PACKAGE_NCURSES
  config BR2_PACKAGE_NCURSES; bool "ncurses"; config BR2_ON; bool "on"; default y
  config BR2_NAME; string "name"; default "box"; config BR2_JOBS; int "jobs"; range 0 8; default 2
  choice; prompt "Init"; config BR2_SYSV; bool "sysv"; config BR2_NONE; bool "none"; endchoice`),
);

describe("a line is read as it was meant", () => {
  test.each([
    ...["= y", "=Y", "=yes", " = YES ", '="y"', "=y # why", ":=y", "=true", "=1"].map((rest) => [
      `BR2_WCHAR${rest}`,
      "y",
    ]),
    ["\tBR2_WCHAR=y\r", "y"],
    ["\uFEFFBR2_WCHAR=y", "y"],
    ["# BR2_WCHAR=y", "n"],
    ["\x1b[31m# BR2_ON\x1b[0m is not set", "n"],
    ...["BR2_ON=n", "BR2_ON = No", "  # BR2_ON is not set.", "#\xa0BR2_ON is\xa0not set"].map((line) => [line, "n"]),
    ...["two words", "'two words'", "“two words”", '"two words" # why', "two words # why"].map((value) => [
      `BR2_NAME=${value}`,
      "two words",
    ]),
    ['BR2_NAME="a # \\"b\\" \\\\"', 'a # "b" \\'],
    ["BR2_NAME=", ""],
    ['BR2_NAME="\x1b[1mbold"', "\x1b[1mbold"],
    ['BR2_JOBS="4"', "4"],
  ])("%s", (line, value) => {
    const config = configOf(tree, line);
    expect(config.value(config.at(/BR2_\w+/.exec(line)[0]))).toBe(value);
    expect(config.losses()).toEqual([]);
  });
});

describe("a line that does not take effect is reported", () => {
  test.each([
    ["BR2_PACKAGE_NANO=y", 1, /: it depends on BR2_WCHAR \[=n\]$/, "Also set BR2_WCHAR=y."],
    ["BR2_PACKAGE_NANOO=y", 1, /no such option/, "Did you mean BR2_PACKAGE_NANO?"],
    ["br2_package_nano=y", 1, /no such option/, "Did you mean BR2_PACKAGE_NANO?"],
    ["CONFIG_BR2_WCHAR=y", 1, /no such option/, "Did you mean BR2_WCHAR?"],
    ["# BR2_ONN is not set", 1, /no such option/, "Did you mean BR2_ON?"],
    ["#BR2_ON is not set", 1, /it is a comment/, "`# BR2_ON is not set`"],
    ["BR2_PACKAGE_VIM=y", 1, /no such option/, "Check the name"],
    ["BR2_SYSV=y; BR2_NONE=y", 1, /BR2_NONE won the choice "Init"/, "only one"],
    ["# BR2_SYSV is not set", 1, /needs one member on/, "another member"],
    ["BR2_JOBS=9", 1, /range is 0 to 8/, "It is now 2."],
    ["BR2_JOBS=1; BR2_JOBS=3", 1, /line 2 sets it too/, "Keep one"],
    ["BR2_WCHAR=y; BR2_PACKAGE_NANO=y; BR2_PACKAGE_NCURSES=n", 3, /selected by BR2_PACKAGE_NANO/, "BR2_PACKAGE_NANO=n"],
    ["BR2_MMU=n", 1, /has no prompt/, ""],
    ["# BR2_NAME is not set", 1, /takes its default "box"/, 'BR2_NAME=""'],
    ["BR2_JOBS=many", 1, /cannot be `many`/, "decimal"],
    ["BR2_WCHAR=m", 1, /cannot be `m`/, "y or n"],
    ["BR2_WCHAR=", 1, /cannot be empty/, "y or n"],
    ['BR2_NAME="open', 1, /cannot be/, "between two"],
    ['BR2_NAME="a" "b"', 1, /cannot be/, "between two"],
    ["; BR2_WCHAR", 2, /is not a setting/, "NAME=value"],
  ])("%s", (text, line, message, fix) => {
    const [loss, ...others] = configOf(tree, lines(text)).losses();
    expect(loss).toMatchObject({ place: { file: "defconfig", line }, message: expect.stringMatching(message) });
    expect(loss.fix ?? "").toContain(fix);
    expect(others).toEqual([]);
  });

  test("with nothing in it that a terminal would obey", () => {
    const losses = configOf(tree, 'BR2_X="\x9b"\n\b\b\nBR2_JOBS=\x07').losses();
    expect(losses).toHaveLength(3);
    expect(losses.map((loss) => loss.message).join("")).not.toMatch(/\p{Cc}/u);
  });
});

test("what a later fragment overrides is no loss", () => {
  const config = configOf(tree, "BR2_JOBS=1\nBR2_SYSV=y\n# BR2_NONE is not set", "BR2_JOBS=3\nBR2_NONE=y");
  expect([config.value(config.at("BR2_JOBS")), config.value(config.at("BR2_NONE"))]).toEqual(["3", "y"]);
  expect(config.losses()).toEqual([]);
});

test("a fragment that turns the chosen member off brings the default back", () => {
  const config = configOf(tree, "BR2_NONE=y", "# BR2_NONE is not set");
  expect(config.value(config.at("BR2_SYSV"))).toBe("y");
});

test("prose and options that are off anyway are not reported", () => {
  expect(configOf(tree, "# This is not set yet\n# BR2_PACKAGE_NANO is not set").losses()).toEqual([]);
});

test("an unmet dependency is not named again as one of several", () => {
  const source = 'config A; bool "a"; config B; bool "b"; config C; bool "c"; depends on (A || B) && A';
  expect(configOf(treeOf(lines(source)), "C=y").losses()[0].message).toMatch(/it depends on A \[=n\]$/);
});
