import type { Evaluation } from "../recipe/evaluation.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";
import type { Table } from "./table.ts";

export interface Tables {
  readonly usersTables: readonly Table[];
  readonly deviceTables: readonly Table[];
}

/** The tables of some packages' recipes. With `withFiles`, also those of the whole system. */
export function tablesOf(evaluation: Evaluation, packages: readonly string[], withFiles: boolean): Tables {
  const { settings, make } = evaluation.recipes;
  const inFiles = (symbol: string): Table[] =>
    (withFiles ? settings.list(symbol) : []).map((path): Table => {
      const file = evaluation.project.require(path, symbol);
      return { text: evaluation.project.disk.readText(file), place: { file } };
    });
  const inRecipes = (suffix: string, global: string): Table[] =>
    [...packages.map((name) => `${prefixOf(name)}_${suffix}`), ...(withFiles ? [global] : [])].flatMap(
      (variable): Table | [] => {
        const { file, line = 0 } = make.lookup(variable)?.place ?? {};
        return file
          ? { text: settings.raw(variable), place: { file, line: variable === global ? line : line + 1 } }
          : [];
      },
    );
  const isStatic = settings.flag("BR2_ROOTFS_DEVICE_CREATION_STATIC");
  return {
    usersTables: [...inRecipes("USERS", "PACKAGES_USERS"), ...inFiles("BR2_ROOTFS_USERS_TABLES")],
    deviceTables: [
      ...inRecipes("PERMISSIONS", "PACKAGES_PERMISSIONS_TABLE"),
      ...inFiles("BR2_ROOTFS_DEVICE_TABLE"),
      ...(isStatic
        ? [...inFiles("BR2_ROOTFS_STATIC_DEVICE_TABLE"), ...inRecipes("DEVICES", "PACKAGES_DEVICES_TABLE")]
        : []),
    ],
  };
}
