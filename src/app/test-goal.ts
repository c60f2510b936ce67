import { basename } from "node:path";
import { Readable } from "node:stream";
import { BrtError, UsageError } from "../base/error.ts";
import { listFolder, removeTree, stat, writeAtomically } from "../base/files.ts";
import { nearest } from "../base/suggest.ts";
import { counted, printable, readText, shellQuote, someOf, words } from "../base/text.ts";
import { spawn } from "../base/unrecorded.ts";
import { runInQemu } from "../device/run.ts";
import { type RunOptions, readRunOptions } from "../device/run-options.ts";
import { type Device, namedAddress, requireDevice, shellOn } from "../device/ssh.ts";
import { type Execute, LONGEST_SCRIPT, runTests, type Test, type Verdict } from "../device/tests.ts";
import { Abandoned } from "../engine/scheduler.ts";
import { MakeError } from "../make/index.ts";
import { shownPath } from "../project/caller.ts";
import { Products } from "../project/products.ts";
import { junitXml, type TestCase } from "../report/junit.ts";
import { runGoal } from "./goals.ts";
import { settingsOfBuild } from "./run-goal.ts";
import type { Session } from "./session.ts";

const DEFAULT_SECONDS: number = 60;
/** The status by which `git bisect run` knows a commit that cannot be tested. */
const UNTESTABLE: number = 125;
const SHOWN_LINES: number = 20;
const RESULTS: string = "test-results";

export async function test(session: Session): Promise<number> {
  const options = readRunOptions(session);
  const device = namedAddress(session) === undefined ? undefined : requireDevice(session);
  const tests = testsOf(session, device === undefined);
  // An earlier run's results must not pass for this one's.
  session.perform(undefined, () => removeTree(`${session.project().layout.output}/${RESULTS}/junit.xml`));
  if (!device && !(await builds(session))) return UNTESTABLE;
  const would = `${tests.map(({ name }) => printable(name)).join(", ")} would be run on ${device?.name ?? "QEMU"}`;
  const connect = async (onConsole: (text: string) => void): Promise<Execute> =>
    device ? overSsh(device) : inQemu(session, { ...options, onConsole });
  return (await session.perform(would, () => runAndReport(session, tests, options, connect))) ?? 0;
}

/** Gives the exit status. `connect` is given what hears the console. */
export async function runAndReport(
  session: Session,
  tests: readonly Test[],
  options: RunOptions,
  connect: (onConsole: (text: string) => void) => Promise<Execute>,
): Promise<number> {
  const { layout, home } = session.project();
  const folder = `${layout.output}/${RESULTS}`;
  for (const name of listFolder(folder).filter((one) => one.endsWith(".log"))) removeTree(`${folder}/${name}`);
  const write = (name: string, text: string): string => {
    writeAtomically(new Products(layout).claimFile(`${RESULTS}/${name}`), text);
    return shownPath(session, `${folder}/${name}`);
  };
  const cases: TestCase[] = [];
  let consoleText = "";
  const onConsole = (text: string): void => {
    consoleText += text;
  };
  const onVerdict = (verdict: Verdict): void => {
    const { name, outcome, reason, seconds, output, kernel } = verdict;
    cases.push(verdict);
    session.print(
      printable(`${outcome.slice(0, 4).toUpperCase()} ${name} (${seconds.toFixed(1)} s)${reason && `: ${reason}`}`),
    );
    if (outcome !== "failed") return;
    for (const line of output.split("\n").filter(Boolean).slice(-SHOWN_LINES)) session.print(`  | ${printable(line)}`);
    session.print(`  Log: ${write(`${name}.log`, `${output}${kernel && `\n--- dmesg ---\n${kernel}`}`)}`);
  };
  const execute = await connect(onConsole);
  const run = {
    execute,
    onVerdict,
    limit: options.timeout ?? DEFAULT_SECONDS,
    scripts: `${session.root}/support/run`,
    signal: session.signal,
  };
  await runTests(tests, run).catch((error: unknown) => {
    if (!(error instanceof BrtError) || error instanceof UsageError) throw error;
    session.error(error);
    for (const { name } of tests.slice(cases.length))
      cases.push({ name, outcome: "error", reason: error.message, seconds: 0, output: "" });
  });
  const count = (outcome: TestCase["outcome"]): number => cases.filter((one) => one.outcome === outcome).length;
  const isPassed = count("failed") + count("error") === 0;
  if (!isPassed && consoleText) session.print(`The console's log is ${write("console.log", consoleText)}`);
  const others = Object.entries({ failed: count("failed"), skipped: count("skipped"), "not run": count("error") });
  const summary = [
    `${counted(count("passed"), "test")} passed`,
    ...others.flatMap(([what, number]) => (number > 0 ? `${number} ${what}` : [])),
  ];
  session.print(`${summary.join(", ")}. The results are in ${write("junit.xml", junitXml(basename(home), cases))}`);
  return isPassed ? 0 : 1;
}

/** A later tree's test replaces an earlier one's of the same name. */
export function testsOf(session: Session, isForConsole: boolean, needsOne: boolean = true): Test[] {
  const { home, externals, checkout } = session.project();
  const trees = [...new Set([...externals.map(({ path }) => path), ...(home === checkout ? [] : [home])])];
  const files = new Map(
    trees.flatMap((tree) =>
      listFolder(`${tree}/tests`).flatMap((name) =>
        /^[^.].*\.sh$/s.test(name) && stat(`${tree}/tests/${name}`)?.isFile()
          ? [[name, `${tree}/tests/${name}`] as const]
          : [],
      ),
    ),
  );
  if (files.size === 0 && needsOne) {
    throw new UsageError("the project has no tests", {
      details: trees.length > 0 ? [`Looked for: ${trees.map((tree) => `${tree}/tests/*.sh`).join(", ")}`] : [],
      fix: "Write a shell script in tests/ of your external tree. It passes with status 0.",
    });
  }
  const names = [...files.keys()].sort();
  const chosen = words(session.variables.get("TESTS") ?? "").map((word) => {
    const name = `${basename(word, ".sh")}.sh`;
    const near = nearest(name, names);
    if (files.has(name)) return name;
    throw new UsageError(`there is no test ${word}`, {
      fix: near ? `Did you mean ${near}?` : `The tests are ${someOf(names)}.`,
    });
  });
  return (chosen.length > 0 ? chosen : names).map((name) => {
    const file = files.get(name) ?? "";
    const text = readText(file);
    if (!text.includes("\0") && !(isForConsole && Buffer.byteLength(shellQuote(text)) > LONGEST_SCRIPT))
      return { name, text };
    throw new BrtError(`a test must be text of at most ${LONGEST_SCRIPT} bytes`, {
      place: { file },
      fix: "Put its data into the image, with an overlay.",
    });
  });
}

async function builds(session: Session): Promise<boolean> {
  try {
    return (await runGoal(session, "all")) === 0;
  } catch (error) {
    if (
      error instanceof UsageError ||
      !(error instanceof Abandoned || error instanceof BrtError || error instanceof MakeError)
    )
      throw error;
    if (!(error instanceof Abandoned)) session.error(error);
    return false;
  }
}

/** The console needs no ssh server, so a release can be tested as it is. */
async function inQemu(session: Session, options: RunOptions): Promise<Execute> {
  const settings = await settingsOfBuild(session);
  return async (command, output, signal) => {
    const terminal = { isInteractive: false, stdin: Readable.from([]), stdout: output, stderr: output };
    const error: Session["error"] = ({ message, ...more }) => {
      throw new BrtError(message, { details: more.details });
    };
    await runInQemu(
      { ...session, terminal, signal, error },
      { ...options, command, timeout: undefined },
      settings,
      false,
    );
  };
}

function overSsh(device: Device): Execute {
  return (script, output, signal) =>
    new Promise((resolve, reject) => {
      const [program = "", ...args] = shellOn(device);
      const child = spawn(program, args, { signal });
      child.stdin
        .on("error", () => {})
        .end(`[ ! -r /etc/profile ] || . /etc/profile </dev/null >/dev/null 2>&1\n${script}`);
      for (const stream of [child.stdout, child.stderr]) stream.pipe(output, { end: false });
      child.on("error", reject).on("close", () => resolve());
    });
}
