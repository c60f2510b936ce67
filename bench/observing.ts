// What observing inputs costs: the processor time of cold builds, against the same builds under BRT_TRACE=0.
// A shared machine's speed drifts by more than that cost between two builds. So the two run at once, and take turns on
// the processors many times a second.
import { rmSync } from "node:fs";
import { realProject } from "./scale.ts";
import { printRow } from "./table.ts";
import { type Sides, sum, type Workspace } from "./workspace.ts";

function armProject(side: Workspace): Workspace {
  side.run("brt arm_defconfig source");
  return side;
}

function compare(top: Workspace, title: string, prepare: (side: Workspace) => Workspace): void {
  const [on, off] = ["1", "0"].map((trace) => prepare(top.within(`observing-${trace}`, { BRT_TRACE: trace }))) as [
    Workspace,
    Workspace,
  ];
  const build = (folder: string, trace: number): string =>
    `(cd "$${folder}"; export BRT_TRACE=${trace} BRT_CACHE_DIR="$PWD/cache"; TIMEFORMAT='%U %S'; { time brt -s; } 2> seconds)`;
  top.run(`${build("ON", 1)} & ${build("OFF", 0)}; wait $!`, { ON: on.folder, OFF: off.folder, LC_ALL: "C" });
  const [watched = 0, plain = 0] = [on, off].map((side) => sum(side.read("seconds").trim().split(" ").map(Number)));
  const cells = [`${watched.toFixed(1)} s`, `${plain.toFixed(1)} s`, (watched / plain).toFixed(3)];
  printRow(`${title} in processor time, against \`BRT_TRACE=0\``, ...cells, "1.03");
  for (const trace of ["1", "0"]) rmSync(`${top.folder}/observing-${trace}`, { recursive: true });
}

export function observing([top]: Sides<Workspace>): void {
  compare(top, "Cold `arm_defconfig`", armProject);
  compare(top, "15 autotools and CMake packages", (side) => realProject(side, false));
}
