import { describe, expect, test } from "vitest";
import { loadKconfig } from "../../src/kconfig/index.ts";
import { scratch } from "../support/scratch.ts";
import { CASES, lines } from "./cases.ts";
import { confOutput, DEBIAN_CONF } from "./conf.ts";
import { compareRandomTrees } from "./random-tree.ts";
import { engineOutput } from "./support.ts";

if (!DEBIAN_CONF)
  console.warn("Skipped the comparisons with Linux's conf: Debian's linux-kbuild-6.1 is not installed.");

async function compare(files, defconfigs) {
  const oracle = {
    conf: DEBIAN_CONF,
    cwd: scratch(files),
    file: "Kconfig",
    env: { PATH: process.env.PATH, WHO: "me" },
  };
  const tree = loadKconfig("Kconfig", { dialect: "linux", cwd: oracle.cwd, env: oracle.env });
  const same = async (mode, input) => {
    const expected = await confOutput(oracle, mode, input);
    expect(engineOutput(tree, mode, input), `${mode} ${input}`).toBe(expected);
    return expected;
  };
  for (const mode of ["allnoconfig", "allyesconfig", "allmodconfig", "alldefconfig"]) await same(mode);
  for (const defconfig of defconfigs) {
    const input = lines(defconfig).replace(/^(# )?(?=\w)/gm, "$1CONFIG_");
    await same("savedefconfig", await same("defconfig", input));
  }
}

describe.skipIf(!DEBIAN_CONF)("the same files as Linux's conf writes", () => {
  test.each(Object.entries(CASES))("%s", (_, [kconfig, ...defconfigs]) =>
    compare({ Kconfig: lines(kconfig) }, defconfigs),
  );

  test("source, help, comments and continued lines", () =>
    compare(
      {
        Kconfig: 'config A # note\n\tbool \'a # "b"\'\n\tdefault \\\n\t\ty\nif A\nsource "sub/$(WHO)"\nendif\n',
        "sub/me":
          'config B\n\tbool "b"\n\thelp\n\t  config NOT_ONE\n\n\t    endif "\n\tdefault y\n\nconfig C\n\tdef_bool B\n',
      },
      ["A=n"],
    ));

  test("random trees", () => compareRandomTrees("linux", { conf: DEBIAN_CONF }, Number(process.env.TREES ?? 150)));
});
