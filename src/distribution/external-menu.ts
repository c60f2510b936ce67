import type { Disk } from "../base/disk.ts";
import type { ExternalTree } from "../project/external.ts";
import { externalVariables } from "../recipe/variables.ts";

/** The value of `$BRT_EXTERNAL_KCONFIG`: the name of a file that exists only in memory. */
export const EXTERNAL_KCONFIG: string = "<BR2_EXTERNAL>";

/** `source "$BRT_EXTERNAL_KCONFIG.KIND"` takes in this file from each tree that has it. */
const EXTENSIONS: ReadonlyMap<string, string> = new Map([
  ["toolchains", "provides/toolchains.in"],
  ["jpeg", "provides/jpeg.in"],
  ["openssl", "provides/openssl.in"],
  ["skeleton", "provides/skeleton.in"],
  ["init", "provides/init.in"],
  ["linux", "linux/Config.ext.in"],
]);

/** The Kconfig files that tie the external trees in, by name. */
export function externalKconfigs(disk: Disk, trees: readonly ExternalTree[]): Map<string, string> {
  const files = new Map([[EXTERNAL_KCONFIG, trees.length > 0 ? externalMenu(trees) : ""]]);
  for (const [kind, path] of EXTENSIONS) {
    const sections = trees
      .filter((tree) => disk.stat(`${tree.path}/${path}`) !== undefined)
      .flatMap((tree) => section(tree, `From ${tree.description}`, path));
    files.set(`${EXTERNAL_KCONFIG}.${kind}`, sections.join("\n"));
  }
  return files;
}

function externalMenu(trees: readonly ExternalTree[]): string {
  const constants = {
    BR2_EXTERNAL_NAMES: trees.map((tree) => tree.name).join(" "),
    ...externalVariables(trees),
  };
  const menus = trees.flatMap((tree) => {
    const body = section(tree, `${tree.description} (in ${tree.path})`, "Config.in");
    return trees.length > 1 ? [`menu ${quoted(tree.description)}`, ...body, "endmenu"] : body;
  });
  return [
    ...Object.entries(constants).flatMap(([name, value]) => [`config ${name}`, "string", `default ${quoted(value)}`]),
    'menu "External options"',
    ...menus,
    "endmenu",
  ].join("\n");
}

function section(tree: ExternalTree, title: string, file: string): string[] {
  return [`comment ${quoted(title)}`, `source ${quoted(`${tree.path}/${file}`)}`];
}

function quoted(text: string): string {
  return JSON.stringify(text.replace(/\p{Cc}/gu, " "));
}
