import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { BRT, terminal } from "../menu/tmux.ts";
import { scratch } from "../support/scratch.ts";

const TREE = {
  "ext/external.desc": "name: EXT\n",
  "ext/Config.in": "",
  "ext/external.mk": "include $(BR2_EXTERNAL_EXT_PATH)/package/zebra/zebra.mk\n",
  "ext/package/zebra/zebra.mk": "$(eval $(generic-package))\n",
  "ext/configs/zed_defconfig": "",
  "ext/configs/ze$(reboot)_defconfig": "",
  "out/.config": "BR2_ARM_ONE=y\n# BR2_ARM_TWO is not set\n",
};

test("offers the goals, packages and options of the line's own project, and writes nothing", () => {
  const cwd = scratch(TREE);
  const offered = (line) =>
    execFileSync(BRT, ["--complete", ...line.split(" ")], { cwd, encoding: "utf8" })
      .split("\n")
      .slice(0, -1);
  expect(offered("BR2_EXTERNAL=ext ze")).toEqual(["zebra", "zed_defconfig"]);
  expect(offered("-k busybox-re")).toEqual([
    "busybox-rebuild",
    "busybox-reconfigure",
    "busybox-reinstall",
    "busybox-reset-config",
  ]);
  expect(offered("why busy")).toEqual(["busybox"]);
  expect(offered("O=out set BR2_ARM")).toEqual(["BR2_ARM_ONE", "BR2_ARM_TWO"]);
  expect(offered("diff o")).toEqual([]);
  expect(readdirSync(cwd)).toEqual(["ext", "out"]);
});

test.each([
  ["bash", "bash --norc", ""],
  ["zsh", "zsh -f", "autoload compinit; compinit -uD; "],
])("Tab completes a goal in %s", async (shell, command, setUp) => {
  const term = terminal(scratch(TREE), { PATH: `${dirname(BRT)}:${process.env.PATH}` });
  term.start(command);
  await term.press([`${setUp}eval "$(brt completion ${shell})"; echo $((6 * 7))ready`, "Enter"], "42ready");
  await term.press(["brt BR2_EXTERNAL=ext zebra-dirc", "Tab"], "zebra-dirclean");
  expect(term.screen()).toContain("brt BR2_EXTERNAL=ext zebra-dirclean");
});

test("--help after a goal explains it, and does not run it", () => {
  for (const args of [
    ["distclean", "--help"],
    ["-h", "distclean"],
    ["set", "A=b", "--help"],
  ]) {
    const { stdout, status } = spawnSync(BRT, args, { encoding: "utf8" });
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/^Usage: brt \[option...\] (distclean|set)\b.*\n.*\n(See .*\n)+$/),
    ]);
  }
});

test("help explains one goal, and names its page of the manual", () => {
  const help = (word) => spawnSync(BRT, ["help", word], { encoding: "utf8" });
  expect(help("sbom").stdout).toMatch(/^Usage: brt \[option...\] sbom\nBuild, .*\nSee .*docs\/licences.md\n/);
  expect(help("zlib-rebuild").stdout).toMatch(/foo-rebuild\n[\s\S]*See .*\.md/);
  expect(help("sbon")).toMatchObject({ status: 2, stderr: expect.stringContaining("Did you mean sbom?") });
});
