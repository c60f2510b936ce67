import { readFileSync } from "node:fs";
import { runGoal } from "../../src/app/goals.ts";
import { lines } from "../kconfig/cases.ts";
import { scratch } from "../support/scratch.ts";
import { testSession } from "../support/session.ts";

const SMALL_TREE = {
  "Config.in": lines(`config BR2_DEFCONFIG_FROM_ENV; string; option env="BR2_DEFCONFIG"
    config BR2_DEFCONFIG; string "defconfig"; default BR2_DEFCONFIG_FROM_ENV if BR2_DEFCONFIG_FROM_ENV != ""
    default "$(CONFIG_DIR)/defconfig"
    choice; prompt "Architecture"; config BR2_i386; bool "i386"; config BR2_arm; bool "ARM"; endchoice
    config BR2_ARCH; string; default "arm" if BR2_arm; default "i686"; config BR2_NAME; string "Name"; default "box"
    source "package/Config.in"; source "$BRT_EXTERNAL_KCONFIG"`),
  "package/Config.in":
    lines(`menu "Packages"; config BR2_PACKAGE_A; bool "a"; depends on BR2_arm; select BR2_PACKAGE_LIB
    config BR2_PACKAGE_A_SIZE; int "size"; depends on BR2_PACKAGE_A; range 1 9; default 4
    config BR2_PACKAGE_LIB; bool "lib"; endmenu`),
  "configs/board_defconfig": "BR2_arm=y\nBR2_PACKAGE_A=y\n",
};

/** A user's folder with these files, beside a brt whose own tree is small unless `root` names another. */
export function workplace(files = {}, root = scratch(SMALL_TREE)) {
  const cwd = scratch(files);
  const session = (variables = {}, { dryRun } = {}) => testSession({ root, cwd, variables, dryRun });
  /** Runs a goal, given as one word or as a list with its operands, and returns its session. */
  const brt = async (command, variables = {}, flags = {}) => {
    const [word, ...operands] = [command].flat();
    const used = session(variables, flags);
    await runGoal(used, word, operands);
    return used;
  };
  return { cwd, root, session, brt, read: (path = ".config") => readFileSync(`${cwd}/${path}`, "utf8") };
}
