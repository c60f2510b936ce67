import type { Distribution } from "./index.ts";
import { openOwnMenu } from "./own-menu.ts";

/** brt's own tree, with the user's external trees and a catalogue beside it. */
export const ownDistribution: Distribution = {
  openMenu: openOwnMenu,
  // Loading the engine takes a tenth of a second, which a defconfig need not wait for.
  evaluate: async (inputs) => new (await import("./own-system.ts")).OwnSystem(inputs),

  mayHaveRules(project) {
    const namesOtherFile = /^BR2_PACKAGE_OVERRIDE_FILE=(?!"(?:\$\(CONFIG_DIR\)\/)?local\.mk")/m;
    const hasLocal = ["local.mk", `${project.configFolder}/local.mk`].some((path) => project.find(path));
    return (
      project.externals.length > 0 ||
      hasLocal ||
      project.variables.has("BR2_PACKAGE_OVERRIDE_FILE") ||
      namesOtherFile.test(project.disk.readText(project.configFile))
    );
  },
};
