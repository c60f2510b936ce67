import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readBusyboxText } from "../../src/configure/busybox-files.ts";
import { isLogical, loadKconfig } from "../../src/kconfig/index.ts";
import { engineOutput } from "../kconfig/support.ts";
import { scratch } from "../support/scratch.ts";
import { checkout } from "./kconfig-corpus.ts";

const found = checkout("BUSYBOX", "scripts/kconfig/conf");

/** BusyBox's conf has one-letter modes and writes in the current folder, where its script first makes `Config.in`s. */
function busybox() {
  const cwd = scratch();
  const env = { PATH: process.env.PATH, srctree: found.cwd, KERNELVERSION: "test", KCONFIG_NOTIMESTAMP: "1" };
  execFileSync("sh", [`${found.cwd}/scripts/gen_build_files.sh`, found.cwd, cwd], { cwd });
  mkdirSync(`${cwd}/include`, { recursive: true });
  const tree = loadKconfig("Config.in", {
    dialect: "busybox",
    env,
    resolve: (path) => `${found.cwd}/${path}`,
    read: readBusyboxText,
  });
  const theirs = (...flags) => {
    execFileSync(found.conf, [...flags, "Config.in"], { cwd, env, stdio: "ignore", timeout: 10_000 });
    return readFileSync(`${cwd}/.config`, "utf8");
  };
  const sameDefconfig = (text, label) => {
    writeFileSync(`${cwd}/input`, text);
    expect.soft(engineOutput(tree, "defconfig", text), label).toBe(theirs("-D", "input"));
  };
  return { tree, theirs, sameDefconfig };
}

describe.skipIf(!found)("BusyBox against its conf", () => {
  test("defconfig, allnoconfig, allyesconfig and allmodconfig", () => {
    const { tree, theirs } = busybox();
    const flags = { alldefconfig: "-d", allnoconfig: "-n", allyesconfig: "-y", allmodconfig: "-m" };
    for (const [mode, flag] of Object.entries(flags)) expect.soft(engineOutput(tree, mode), mode).toBe(theirs(flag));
  });

  test("the configurations that come with it", () => {
    const { sameDefconfig } = busybox();
    const names = readdirSync(`${found.cwd}/configs`);
    expect(names.length).toBeGreaterThan(3);
    for (const name of names) sameDefconfig(readFileSync(`${found.cwd}/configs/${name}`, "utf8"), name);
  });

  test("random fragments, alone and before a whole configuration", () => {
    const { tree, theirs, sameDefconfig } = busybox();
    const line = fc.tuple(fc.constantFrom(...tree.symbols.values()), fc.nat(5000)).map(([symbol, number]) => {
      const name = `CONFIG_${symbol.name}`;
      if (isLogical(symbol)) return number % 2 ? `${name}=y\n` : `# ${name} is not set\n`;
      return symbol.type === "string" ? `${name}="a\\"${number}"\n` : `${name}=${number}\n`;
    });
    const bases = ["", theirs("-n"), theirs("-d")];
    const fragments = fc.sample(fc.array(line, { minLength: 200, maxLength: 900 }), { seed: 1, numRuns: 60 });
    for (const [index, lines] of fragments.entries()) sameDefconfig(lines.join("") + bases[index % 3], `${index}`);
  });
});
