// The checkout's own menu, read with the variables that its makefile gives to `conf`.
import { resolve } from "node:path";
import { ask, unrecordedDisk } from "../base/disk.ts";
import type { Warn } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import type { KconfigTree } from "../kconfig/index.ts";
import type { Project } from "../project/project.ts";
import { openKconfig } from "../recipe/kconfig-tree.ts";
import { TopMakefile } from "./top-makefile.ts";

export function openCheckoutMenu(project: Project, warn: Warn, more: Environment = {}): KconfigTree {
  const { top, recorder, output } = project;
  const { make, shellEnv } = new TopMakefile(project, { goal: "defconfig", warn });
  const exported = Object.fromEntries(make.exported().map((name) => [name, make.get(name)]));
  const { stdout } = ask({ program: "bash", args: ["-c", `${make.get("COMMON_CONFIG_ENV")} env -0`], env: shellEnv });
  const given = Object.fromEntries(stdout.split("\0").map((entry) => entry.split(/=(.*)/s, 2)));
  // The files in the output folder were written a moment ago, from inputs that have been noted.
  const diskOf = (file: string): typeof unrecordedDisk => (isInside(file, output) ? unrecordedDisk : project.disk);

  const tree = openKconfig(`${top}/${make.get("CONFIG_CONFIG_IN") || "Config.in"}`, {
    dialect: "buildroot",
    env: recorder.watch({ ...recorder.unnotedEnv, ...exported, ...given, ...more }),
    resolve: (path) => {
      const file = resolve(top, path);
      return diskOf(file).stat(file) ? file : undefined;
    },
    read: (file, namedAt) => diskOf(file).readText(file, namedAt),
    // A flaw in the checkout's menu is not the user's to mend.
    warn: (warning) => {
      if (project.isExternal(warning.place?.file ?? "")) warn(warning);
    },
  });
  // A line that only brt understood would give another system than make's.
  return { ...tree, dialect: { ...tree.dialect, skipsAsConf: true } };
}
