// `try-toolchains`: builds one package with several toolchains, each in an output folder of its own.

import { basename, resolve } from "node:path";
import { BrtError, UsageError } from "../base/error.ts";
import { listFolder, stat, writeAtomically } from "../base/files.ts";
import { nearest } from "../base/suggest.ts";
import { readText, words } from "../base/text.ts";
import { loadGivenDefconfig } from "../configure/defconfigs.ts";
import { Abandoned } from "../engine/scheduler.ts";
import { Recorder } from "../inputs/recorder.ts";
import { shownPath } from "../project/caller.ts";
import { Products } from "../project/products.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";
import { runPackageGoal } from "./package-goals.ts";
import { reading, type Session, speaking } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

type Verdict = readonly [result: "OK" | "FAILED" | "SKIPPED", detail: string];

interface Subject {
  readonly name: string;
  readonly symbol: string;
  /** The lines of a defconfig that turn it on. */
  readonly options: string;
  readonly folder: string;
}

export async function tryToolchains(session: Session, operands: readonly string[]): Promise<number | undefined> {
  const [name, ...more] = operands;
  if (!name || more.length > 0)
    throw new UsageError("try-toolchains needs one package", { fix: "Write it as in `brt try-toolchains foo`." });
  const trials = trialsOf(session);
  const subject = await subjectOf(session, name);
  return session.perform(`${name} would be built with ${[...trials.keys()].join(", ")}`, async () => {
    const width = Math.max(...Array.from(trials.keys(), (trial) => trial.length));
    const results: Verdict[0][] = [];
    for (const [trial, file] of trials) {
      const [result, detail] = await attempt(session, subject, trial, file);
      session.print(`${trial.padEnd(width)}  ${result.padEnd(7)}  ${detail}`.trimEnd());
      results.push(result);
    }
    const count = (wanted: Verdict[0]): number => results.filter((result) => result === wanted).length;
    session.say(`${count("OK")} built, ${count("SKIPPED")} skipped, ${count("FAILED")} failed.`);
    return count("FAILED") > 0 || count("OK") === 0 ? 1 : 0;
  });
}

/** The files that choose the toolchains, by name. Those that compile a gcc are tried only on request. */
function trialsOf({ root, cwd, variables }: Session): Map<string, string> {
  const folder = `${root}/toolchain/trials`;
  const shipped = new Map(listFolder(folder).map((file) => [basename(file, ".config"), `${folder}/${file}`]));
  const asked = words(variables.get("TOOLCHAINS") ?? "");
  if (asked.length === 0) return new Map([...shipped].filter(([, file]) => readText(file).includes("_EXTERNAL=y")));
  return new Map(
    asked.flatMap((word): [string, string][] => {
      const file = shipped.get(word) ?? resolve(cwd, word);
      if (word === "all") return [...shipped];
      if (stat(file)?.isFile()) return [[basename(word, ".config").replace(/[^\w.-]/g, "_"), file]];
      const meant = nearest(word, shipped.keys());
      throw new UsageError(`TOOLCHAINS names ${word}, which is neither one of brt's nor a file`, {
        fix: meant ? `Did you mean ${meant}?` : `brt has ${[...shipped.keys()].join(", ")}.`,
      });
    }),
  );
}

/** The package gets the project's options for packages, since its features and its dependencies follow from them. */
function subjectOf(session: Session, name: string): Promise<Subject> {
  return withWorkspace(session, { ofRecipes: true, named: [name] }, ({ system, evaluation }) => {
    const { project, layout } = evaluation;
    if (project.checkout)
      throw new UsageError("try-toolchains needs brt's own distribution", { fix: "The checkout has utils/test-pkg." });
    const { symbol } = system.require(name);
    const starts = system.packages.graph.reached([name]).map((pkg) => `BR2_PACKAGE_${prefixOf(pkg.name)}`);
    const isItsOwn = (line: string): boolean =>
      starts.some((start) => line.replace(/^# /, "").startsWith(start)) || line.startsWith("BR2_PACKAGE_BUSYBOX_SHOW");
    const lines = readText(project.configFile).split("\n");
    const kept = lines.filter((line) => (isItsOwn(line) && !line.includes(`${symbol} `)) || SHARED.test(line));
    const options = `${[...kept, `${symbol}=y`].join("\n")}\n`;
    return { name, symbol, options, folder: new Products(layout).claimFolder("trials") };
  });
}

/** Where sources and patches come from. */
const SHARED: RegExp = /^BR2_(?:DL_DIR|PRIMARY_SITE\w*|BACKUP_SITE|GLOBAL_PATCH_DIR|PACKAGE_OVERRIDE_FILE)=/;

async function attempt(session: Session, subject: Subject, trial: string, file: string): Promise<Verdict> {
  const { name, symbol, options, folder } = subject;
  const [output, defconfig] = [`${folder}/${trial}`, `${folder}/${trial}.config`];
  writeAtomically(defconfig, `${readText(file)}\n${options}`);
  const reasons: string[] = [];
  const quiet = {
    ...inFolder(session, output, defconfig),
    ...speaking((event) => {
      if (event.kind === "warning" && event.diagnostic.message.startsWith(`${symbol}=`))
        reasons.push(event.diagnostic.message);
    }),
  };
  try {
    loadGivenDefconfig(quiet);
    const isOn = readText(`${output}/.config`).split("\n").includes(`${symbol}=y`);
    if (!isOn && !name.startsWith("host-")) return ["SKIPPED", reasons.at(-1) ?? `${symbol} cannot be on`];
    const lacks = await withWorkspace(quiet, { readOnly: true, named: [name] }, ({ system }) =>
      system.lacks(system.packages.graph.reached([name]), []).filter(({ optional }) => !optional),
    );
    if (lacks[0]) return ["SKIPPED", `the host lacks ${lacks[0].what}`];
    const building = { ...quiet, ...inFolder(quiet, output, defconfig) };
    const status = await runPackageGoal(building, name, () => new BrtError(`there is no package ${name}`));
    return status === 0 ? ["OK", ""] : ["FAILED", again(session, output, name)];
  } catch (error) {
    if (!(error instanceof BrtError || error instanceof Abandoned) || session.signal.aborted) throw error;
    return ["FAILED", again(session, output, name)];
  }
}

function again(session: Session, output: string, name: string): string {
  return `\`brt O=${shownPath(session, output)} ${name}\` shows why`;
}

/** The project's trees, with another output folder. */
function inFolder(session: Session, output: string, defconfig: string): Session {
  const project = session.project();
  const variables = new Map(project.variables)
    .set("O", output)
    .set("BR2_DEFCONFIG", defconfig)
    .set("BR2_EXTERNAL", project.externals.map(({ path }) => path).join(":"))
    .set("BRT_DISTRIBUTION", "")
    .set("BRT_CATALOG", project.catalog ?? "")
    .set("BRT_CATALOG_FIRST", project.catalogFirst.join(" "));
  variables.delete("TOOLCHAINS");
  const recorder = new Recorder({ ...session.env, BRT_STRICT_CONFIG: "" }, false);
  return { ...session, call: undefined, ...reading({ root: project.root, cwd: project.home, variables, recorder }) };
}
