import { resolve } from "node:path";
import type { Warn } from "../base/error.ts";
import type { Environment } from "../base/process.ts";
import { formatMenus } from "../image/index.ts";
import type { KconfigTree } from "../kconfig/index.ts";
import type { Project } from "../project/project.ts";
import { openKconfig } from "../recipe/kconfig-tree.ts";
import { givenWay, whereElse } from "../recipe/precedence.ts";
import { externalVariables } from "../recipe/variables.ts";
import { distroEnvironment, portsMenu } from "../toolchain/index.ts";
import { CatalogMenu } from "./catalog-menu.ts";
import { EXTERNAL_KCONFIG, externalKconfigs } from "./external-menu.ts";
import { isPackageSymbol } from "./package-menu.ts";

/**
 * Parses brt's `Config.in` with those of the catalogue and the external trees. `more` adds to what `option env` sees.
 */
export function openOwnMenu(project: Project, warn: Warn, more: Environment = {}): KconfigTree {
  const { disk, recorder } = project;
  const generated = externalKconfigs(disk, project.externals)
    .set(`${EXTERNAL_KCONFIG}.formats`, formatMenus())
    .set(`${EXTERNAL_KCONFIG}.ports`, portsMenu());
  const catalog = project.catalog ? new CatalogMenu(disk, project.root, project.catalog, givenWay(project)) : undefined;
  if (catalog) generated.set(EXTERNAL_KCONFIG, catalog.lines() + generated.get(EXTERNAL_KCONFIG));
  const root = `${project.root}/Config.in`;
  const own = new Set([root]);
  return openKconfig(root, {
    dialect: "buildroot",
    env: recorder.watch({
      ...recorder.unnotedEnv,
      ...distroEnvironment(disk, project.env),
      ...externalVariables(project.externals),
      BASE_DIR: project.output,
      BRT_EXTERNAL_KCONFIG: EXTERNAL_KCONFIG,
      ...more,
    }),
    resolve: (path, namedAt): string | undefined => {
      if (generated.has(path)) return path;
      const inCatalog = catalog?.resolve(path, namedAt?.file ?? "");
      if (inCatalog) return inCatalog;
      // The current folder may be a Buildroot checkout, whose files have the names of brt's.
      const beside = resolve(project.root, path);
      if (path.startsWith("/") || !own.has(namedAt?.file ?? "") || !disk.stat(beside)) return project.find(path);
      own.add(beside);
      return beside;
    },
    read: (file, namedAt) => {
      const text = generated.get(file) ?? disk.readText(file, namedAt);
      return catalog?.adapt(file, text, own.has(file)) ?? text;
    },
    modular: (symbol) => isPackageSymbol(disk, symbol, project.externals),
    elsewhere: (name) => whereElse(project, name),
    // A flaw in the catalogue's menu is not the user's to mend.
    warn: (warning) => {
      if (!catalog?.holds(warning.place?.file ?? "")) warn(warning);
    },
  });
}
