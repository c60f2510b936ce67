// What the output folder of a checkout has beside what builds make.
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import { listFolder, lstat, removeTree, writeAtomically } from "../base/files.ts";
import { shellQuote } from "../base/text.ts";
import { readFileSync } from "../base/unrecorded.ts";
import { isCheckout } from "../project/checkout.ts";
import { isOutputFolder } from "../project/layout.ts";
import type { Project } from "../project/project.ts";

const HEADING: string = "# Written by brt, which gets every goal that you give to make here.\n";

/** make's stamps say nothing of what its files were built from, so brt can neither use nor clean such a folder. */
export function refuseOutputOfMake({ layout, output, configFile, top, externals }: Project): void {
  if (isOutputFolder(unrecordedDisk, output) || listFolder(layout.build).length === 0) return;
  const other = `${output}-brt`;
  const trees = externals.map(({ path }) => path).join(":") || treesOfMake(output);
  const words = ["-C", top, `O=${other}`, ...(trees ? [`BR2_EXTERNAL=${trees}`] : []), "olddefconfig"];
  throw new BrtError(`make has used ${output}, so brt leaves it as it is`, {
    fix: `Take its configuration to a new folder: install -Dm644 ${shellQuote(configFile)} ${shellQuote(`${other}/.config`)} && brt ${words.map(shellQuote).join(" ")}`,
  });
}

function treesOfMake(output: string): string {
  const text = lstat(`${output}/.br2-external.mk`) ? readFileSync(`${output}/.br2-external.mk`, "utf8") : "";
  return Array.from(text.matchAll(/^BR2_EXTERNAL_DIRS \+= (\S+)/gm), ([, path]) => path).join(":");
}

/** Says which distribution a new folder got, where there was a choice, and gives it a `Makefile`. */
export function furnishOutput(project: Project, say: (text: string) => void): void {
  const { checkout, output, root, cwd, disk, isNew } = project;
  if (isNew && checkout) say(`The distribution is the Buildroot checkout ${checkout}.`);
  else if (isNew && isCheckout(disk, cwd))
    say("The distribution is brt's own. BRT_DISTRIBUTION=. takes this checkout.");
  if (!checkout || (lstat(`${output}/Makefile`) && !hasOwnMakefile(output))) return;
  const brt = [process.execPath, `${root}/brt`].map(shellQuote).join(" ").replaceAll("$", "$$$$");
  const lines = [
    ".PHONY: _brt $(MAKECMDGOALS)",
    "_brt:",
    `\t@${brt} -C '$(dir $(lastword $(MAKEFILE_LIST)))' $(MAKEOVERRIDES) $(MAKECMDGOALS)`,
    "$(MAKECMDGOALS): _brt",
    "\t@:",
  ];
  writeAtomically(`${output}/Makefile`, `${HEADING}${lines.join("\n")}\n`);
}

/** For `distclean`. The checkout's own scripts write the hidden files whenever its makefile is read. */
export function unfurnishOutput({ checkout, output }: Project): void {
  if (!checkout) return;
  for (const name of listFolder(output)) if (name.startsWith(".br2-external.")) removeTree(`${output}/${name}`);
  if (hasOwnMakefile(output)) removeTree(`${output}/Makefile`);
}

function hasOwnMakefile(output: string): boolean {
  return (
    lstat(`${output}/Makefile`)?.isFile() === true && readFileSync(`${output}/Makefile`, "utf8").startsWith(HEADING)
  );
}
