import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parseArguments } from "../../src/cli/arguments.ts";
import { installs, Rig } from "../engine/rig.ts";

const parse = (line) => parseArguments(line.split(" "), (goal) => goal === "set");

describe("arguments", () => {
  test.each(["-j4 -k", "-kj4", "-k -j 4", "--jobs=4 --keep-going", "--no-print-directory --jobs 4 -k"])(
    "%s",
    (line) => {
      expect(parse(`${line} foo`)).toMatchObject({ flags: { jobs: 4, keepGoing: true }, goals: ["foo"] });
    },
  );

  test("goals and variables come in any order, and a value is text", () => {
    const { goals, variables, folders } = parse("a X=b=$(c) -C d -j e -Cf");
    expect([goals, [...variables], folders]).toEqual([["a", "e"], [["X", "b=$(c)"]], ["d", "f"]]);
  });

  test("a goal's operands are its own, but for O=", () => {
    const { operands, variables } = parse("set BR2_A=y O=out BR2_B=n");
    expect([operands, [...variables]]).toEqual([["BR2_A=y", "BR2_B=n"], [["O", "out"]]]);
  });

  test.each([
    ["-j0", /needs a number/],
    ["-C", /needs a folder/],
    ["-x", /no option -x/],
    ["--keepgoing", expect.objectContaining({ fix: "Did you mean --keep-going?" })],
  ])("%s is refused", (line, error) => {
    expect(() => parse(line)).toThrow(error);
  });
});

/** A project with one package and a defconfig, and a way to run brt in any folder. */
function board() {
  const rig = new Rig().pkg("hello", installs("/etc/hello", "hi"));
  rig.write({ "ext/configs/board_defconfig": "BR2_PACKAGE_HELLO=y\n" });
  const brt = (cwd, args, env = {}) => {
    const options = { cwd, env: { ...rig.env, ...env }, encoding: "utf8" };
    const { status, stdout, stderr } = spawnSync(process.execPath, [`${rig.root}/brt`, ...args], options);
    return { status, text: stdout + stderr };
  };
  return { rig, brt };
}

describe("the output folder", () => {
  test("remembers a relative external tree, and can be built from inside or through -C", () => {
    const { rig, brt } = board();
    const output = `${rig.top}/elsewhere/out`;
    expect(brt(rig.home, [`O=${output}`, "BR2_EXTERNAL=ext/", "board_defconfig"]).status).toBe(0);
    expect(brt(output, []).text).toMatch(/>>> hello.*\n[\s\S]*images\/rootfs.tar +[\d.]+ KiB/);
    expect(rig.file("/etc/hello", output)).toBe("hi\n");
    expect(brt("/", ["-C", output]).text).toMatch(/^Nothing to do/);
    expect(brt(output, ["-s"])).toEqual({ status: 0, text: "" });
    expect(existsSync(rig.output)).toBe(false);
  });

  test("moves with its project", () => {
    const { rig, brt } = board();
    brt(rig.home, ["BR2_EXTERNAL=ext", "board_defconfig", "all"]);
    const before = rig.image();
    renameSync(rig.home, `${rig.top}/moved`);
    expect(brt(`${rig.top}/moved`, []).status).toBe(0);
    expect(rig.image(`${rig.top}/moved/output`)).toBe(before);
  });

  test("is refused at once if its path has a space", () => {
    const { rig, brt } = board();
    expect(brt(rig.home, ["O=my out", "BR2_EXTERNAL=ext", "board_defconfig"]).text).toMatch(/contains a space/);
    expect(existsSync(`${rig.home}/my out`)).toBe(false);
  });
});

test("an unknown goal is a usage error that suggests the nearest", () => {
  const { rig, brt } = board();
  for (const [typed, meant] of [
    ["menuconfg", "menuconfig"],
    ["helo-rebuild", "hello-rebuild"],
    ["bord_defconfig", "board_defconfig"],
  ]) {
    expect(brt(rig.home, ["BR2_EXTERNAL=ext", typed])).toEqual({ status: 2, text: expect.stringContaining(meant) });
  }
});

test("the caller's PATH entries, variables and umask do not reach the image", async () => {
  const { rig, brt } = board();
  const seen = "$$CC$$CFLAGS$$DESTDIR$$CONFIG_SITE$$LD_LIBRARY_PATH$$PKG_CONFIG_PATH$$LC_ALL$$TZ$(CFLAGS)$(DESTDIR)";
  rig.pkg("hello", installs("/etc/hello", `"${seen}" $$(umask) $$(trap-tool 2>/dev/null)`));
  rig.write({ "trap-tool": "#!/bin/sh\necho trapped\n" });
  mkdirSync(`${rig.top}/Program Files`);
  symlinkSync(`${rig.home}/trap-tool`, `${rig.top}/Program Files/trap-tool`);
  const names = ["CC", "CFLAGS", "DESTDIR", "CONFIG_SITE", "LD_LIBRARY_PATH", "PKG_CONFIG_PATH", "LC_ALL", "TZ"];
  const env = { ...Object.fromEntries(names.map((name) => [name, "odd"])) };
  env.PATH = `.::${rig.top}/Program Files:${rig.env.PATH}`;
  const umask = process.umask(0o077);
  const { status } = brt(rig.home, ["BR2_EXTERNAL=ext"], env);
  process.umask(umask);
  expect(status).toBe(0);
  expect(rig.image()).toBe(await rig.cleanImage());
});
