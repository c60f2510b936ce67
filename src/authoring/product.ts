// The files of a new product, from the templates in `support/init/`.
import { UsageError } from "../base/error.ts";
import { listFolder, walk } from "../base/files.ts";
import { nearest } from "../base/suggest.ts";
import { readText } from "../base/text.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";

export interface Wishes {
  readonly name: string;
  readonly board: string;
  readonly buildSystem: string;
}

/** By path below the product's folder. `root` is brt's own tree. */
export function productFiles(root: string, { name, board, buildSystem }: Wishes): Map<string, string> {
  const templates = `${root}/support/init`;
  const systems = listFolder(templates).flatMap((file) => /^(.+)\.mk$/.exec(file)?.[1] ?? []);
  const boards = listFolder(`${root}/configs`).flatMap((file) => {
    const name = /^(.+)_defconfig$/.exec(file)?.[1];
    return name && readText(`${root}/configs/${file}`).includes("BR2_LINUX_KERNEL=y") ? name : [];
  });
  const system = oneOf("APP", buildSystem, systems);
  const bare = board.replace(/_defconfig$/, "");
  const defconfig = `${oneOf("BOARD", boards.includes(`qemu_${bare}`) ? `qemu_${bare}` : bare, boards)}_defconfig`;
  const fill = (text: string): string =>
    text
      .replace("@BUILD@", () => readText(`${templates}/${system}.mk`))
      // A deploy needs a root that can be written to, and every other image would only take time.
      .replace("@BOARD@", () => readText(`${root}/configs/${defconfig}`).replace(/^.*_(?:JFFS2|SQUASHFS)=y\n/gm, ""))
      .replaceAll("@name@", name)
      .replaceAll("@NAME@", prefixOf(name));
  const files = new Map<string, string>();
  for (const folder of ["all", system].map((part) => `${templates}/${part}`)) {
    walk(folder, (path, stats): undefined => {
      // npm leaves a file of the real name out of its packages.
      if (stats.isFile())
        files.set(path === "gitignore" ? ".gitignore" : fill(path), fill(readText(`${folder}/${path}`)));
    });
  }
  return files;
}

function oneOf(variable: string, given: string, choices: readonly string[]): string {
  if (choices.includes(given)) return given;
  const near = nearest(given, choices);
  throw new UsageError(`${variable} cannot be "${given}"`, {
    fix: `${near ? `Did you mean ${near}? ` : ""}The choices are ${choices.join(", ")}.`,
  });
}
