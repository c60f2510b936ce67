// Builds the release from git's history, and has it write an output folder that a user has worked in.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { type Project, ROOT } from "./project.ts";

export const RELEASE = "712f8ed";

export function hasRelease(checkout) {
  return spawnSync("git", ["-C", checkout, "cat-file", "-e", `${RELEASE}^{commit}`]).status === 0;
}

/** Unpacks and bundles the release in `folder`, with this checkout's npm packages. */
export function buildRelease(checkout, folder) {
  fs.mkdirSync(folder);
  const archive = execFileSync("git", ["-C", checkout, "archive", RELEASE], { maxBuffer: 2 ** 28 });
  // With a lock file, the launcher would run `npm install` in the shared node_modules.
  execFileSync("tar", ["-xf", "-", "-C", folder, "--exclude=package-lock.json"], { input: archive });
  fs.symlinkSync(`${ROOT}/node_modules`, `${folder}/node_modules`);
  execFileSync(process.execPath, ["scripts/bundle.mjs"], { cwd: folder });
  return folder;
}

/** Turns on the first option in the menu of the package `menu`, and saves. `script` gives brt a terminal. */
async function saveInMenu(project: Project) {
  const command = 'stty rows 24 cols 80 && "$NODE" "$BRT" menu-menuconfig';
  const child = spawn("script", ["-qec", command, "/dev/null"], {
    cwd: project.home,
    env: { ...project.env, TERM: "xterm", NODE: process.execPath, BRT: `${project.root}/brt` },
    timeout: 120_000,
  });
  const dialogue = [
    ["From the menu", "y"],
    ["1 change", "Q"],
    ["n -> y", "\r"],
  ];
  let screen = "";
  child.stdout.on("data", (data) => {
    screen += data;
    if (dialogue.length > 0 && screen.includes(dialogue[0][0])) child.stdin.write(dialogue.shift()[1]);
  });
  const status = await new Promise((resolve, reject) => child.on("close", resolve).on("error", reject));
  if (status !== 0 || dialogue.length > 0) throw new Error(`the menu did not save:\n${screen}`);
}

/** Builds the tiny project, and leaves in its output folder each kind of thing that only the user can make again. */
export async function workIn(project: Project) {
  project.configure().must();
  await saveInMenu(project);
  project.write({ "output/build/archived-1/text": "edited by hand\n" });
  project.must("archived-rebuild", "sbom");
  project.write({ "output/target/etc/by-hand": "added by hand\n", "output/images/notes.txt": "the user's notes\n" });
}
