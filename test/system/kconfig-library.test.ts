import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { ROOT } from "../recipe/autotools-support.ts";
import { scratch } from "../support/scratch.ts";

const EXAMPLE = /```ts\n(.*?)```/s.exec(readFileSync(`${ROOT}/docs/kconfig.md`, "utf8"))[1];
const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, encoding: "utf8", stdio: "pipe" });

function packed(cwd) {
  const [{ filename }] = JSON.parse(run(ROOT, "npm", "pack", "--json", `--pack-destination=${cwd}`));
  mkdirSync(`${cwd}/node_modules/brt`);
  run(cwd, "tar", "xf", filename, "--strip-components=1", "-C", "node_modules/brt");
}

function linked(cwd) {
  run(ROOT, "npm", "run", "prepare");
  symlinkSync(ROOT, `${cwd}/node_modules/brt`);
}

test.each([packed, linked])("the manual's example of brt/kconfig is typed and runs (%o)", (install) => {
  const cwd = scratch({
    "example.mts": `${EXAMPLE}\n// @ts-expect-error\nconst wrong: number = formatConfig(config);\n`,
    "Config.in": 'config EDITORS\n\tbool "Editors"\nconfig VI\n\tbool "vi"\n\tdepends on EDITORS\n',
    my_defconfig: "CONFIG_EDITORS=y\n",
  });
  mkdirSync(`${cwd}/node_modules`);
  install(cwd);
  const types = ["--typeRoots", `${ROOT}/node_modules/@types`, "--types", "node"];
  run(cwd, `${ROOT}/node_modules/.bin/tsc`, "--strict", "--module", "nodenext", ...types, "example.mts");
  expect(run(cwd, process.execPath, "example.mjs")).toContain("CONFIG_EDITORS=y\nCONFIG_VI=y\n");
});
