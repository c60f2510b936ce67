import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { currentConfig, recipeValues } from "../../src/configure/project-config.ts";
import { nativeFunctions } from "../../src/distribution/functions.ts";
import { FileHashes } from "../../src/inputs/file-hashes.ts";
import { HostTools } from "../../src/inputs/host-tools.ts";
import { OwnRecipes } from "../../src/recipe/recipes.ts";
import { workplace } from "../cli/config-support.ts";

const BOARDS = ["arm_defconfig", "mips_defconfig", "qemu_arm_defconfig"];

test.each(BOARDS.filter((name) => readdirSync("configs").includes(name)))(
  "with %s, loading the recipes in use gives the commands that loading all gives",
  async (board) => {
    const extras = "BR2_PACKAGE_ZLIB=y\nBR2_PACKAGE_EXPAT=y\nBR2_PACKAGE_CJSON=y\n";
    const place = workplace({ defconfig: readFileSync(`configs/${board}`, "utf8") + extras }, process.cwd());
    await place.brt("defconfig", { BR2_DEFCONFIG: "defconfig" });
    const session = place.session();
    const hashes = new FileHashes(unrecordedDisk, `${place.cwd}/hashes`);
    const hostTools = new HostTools(
      unrecordedDisk,
      unrecordedDisk.cleanPath(process.env.PATH),
      hashes,
      `${place.cwd}/versions`,
    );
    const inputs = {
      ...{
        project: session.project(),
        config: recipeValues(currentConfig(session)),
        functions: nativeFunctions(session),
      },
      ...{ variables: {}, shellEnv: session.env, hostTools, warn: session.warn, named: [] },
    };
    const described = (everything) => {
      const recipes = new OwnRecipes({ ...inputs, everything });
      const names = new Set(recipes.enabled().map(({ name }) => name));
      const expand = (template, cwd, PKG) =>
        recipes.expand(template, cwd, { variables: new Map([["PKG", PKG]]), defer: () => true });
      const found = { finalize: expand("$(TARGET_FINALIZE_HOOKS)", place.cwd, "") };
      for (const name of names) {
        const { dependencies, steps, cwd, prefix } = recipes.find(name);
        for (const dependency of dependencies) names.add(dependency);
        const actions = steps.flatMap((step) => step.actions);
        found[name] = [
          dependencies,
          actions.map(({ kind, template }) => (template ? expand(template, cwd, prefix) : kind)),
        ];
      }
      return found;
    };
    const lazy = described(false);
    expect(Object.keys(lazy)).toEqual(expect.arrayContaining(["busybox", "libzlib", "host-cmake"]));
    expect(lazy).toEqual(described(true));
  },
);
