// A checkout exports to every step some variables that change often and that few steps use. Were those in every key, a
// commit in an external tree or a new kernel version would rebuild the toolchain. So those for downloads are in no key,
// and those that describe the trees count for a package whose commands, source or observed files name them.
import { runProgram } from "../base/process.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { PackageNode } from "./graph.ts";
import { type Observed, ObservedInputs, useOf } from "./observed.ts";

const DESCRIBING: string = "BR2_(VERSION(_FULL)?|EXTERNAL_(NAMES|\\w+_(PATH|DESC|VERSION)))";

/** The exported variables that are not in a package's declared key. */
export function looseExports(evaluation: Evaluation): Set<string> {
  const { project, recipes } = evaluation;
  if (!project.checkout) return new Set();
  const file = recipes.make.lookup("DOWNLOAD")?.place?.file;
  const forDownloads = (file ? project.disk.readText(file) : "").match(/(?<=^export )\w+/gm) ?? [];
  return new Set([...forDownloads, ...(new ObservedInputs(evaluation).isOn ? describing(evaluation) : [])]);
}

function describing({ recipes }: Evaluation): string[] {
  const pattern = new RegExp(`^${DESCRIBING}$`);
  return recipes.make.exported().filter((name) => pattern.test(name));
}

/** The describing variables that a package's steps may have used. Call it once they have run. */
export async function namedExports(
  evaluation: Evaluation,
  { pkg, expander }: PackageNode,
  observed: readonly Observed[],
  signal: AbortSignal,
): Promise<Observed[]> {
  if (!pkg.rules) return [];
  const inputs = new ObservedInputs(evaluation);
  const commands = pkg.steps.flatMap(({ name, actions }) =>
    actions.flatMap((one) => (one.kind === "commands" ? expander.commands(one.template, name, one.within) : [])),
  );
  const read = observed.map(useOf).flatMap(([use, name]) => (use === "file" ? inputs.pathOf(name) : []));
  const { stdout } = await runProgram(["xargs", "-0", "grep", "-rIohswE", DESCRIBING], {
    input: [pkg.buildDir, ...read].join("\0"),
    env: { PATH: evaluation.hostTools.searchPath, LC_ALL: "C" },
    signal,
  });
  const named = new Set([stdout, ...commands].join("\n").match(new RegExp(`\\b${DESCRIBING}\\b`, "g")));
  // Steps get the release's version in place of the commit's.
  if (pkg.rules.variables.has("BR2_VERSION_FULL") && named.delete("BR2_VERSION_FULL")) named.add("BR2_VERSION");
  return [...named].sort().map((name): Observed => `variable ${name}`);
}
