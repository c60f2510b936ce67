// The goals that install a bundle: in QEMU to prove the update, and on a device.

import { randomInt } from "node:crypto";
import { availableParallelism, tmpdir } from "node:os";
import pLimit from "p-limit";
import { BrtError, UsageError } from "../base/error.ts";
import { removeTree } from "../base/files.ts";
import { runProgram } from "../base/process.ts";
import { counted, printable } from "../base/text.ts";
import { mkdtempSync } from "../base/unrecorded.ts";
import { planCardBoot } from "../device/boot.ts";
import { requireQemu } from "../device/run.ts";
import { type RunOptions, readRunOptions } from "../device/run-options.ts";
import { requireDevice } from "../device/ssh.ts";
import type { Execute, Test } from "../device/tests.ts";
import { Bench, Bricked } from "../device/update/bench.ts";
import type { Cut } from "../device/update/cuts.ts";
import { BUNDLE_PATH, BundleServer, complaintsIn } from "../device/update/server.ts";
import { Trial } from "../device/update/trial.ts";
import { fromFile, makeRelease, shareOf } from "./release-goals.ts";
import { settingsOfBuild } from "./run-goal.ts";
import { type Session, withoutVariables } from "./session.ts";
import { runAndReport, testsOf } from "./test-goal.ts";

interface Wishes {
  readonly from: string;
  readonly cuts: number;
  readonly seed: string;
  readonly tests: readonly Test[];
  readonly options: RunOptions;
}

export async function testUpdate(given: Session): Promise<number> {
  const { CUTS = "0", SEED = "1", PASSWORD } = Object.fromEntries(given.variables);
  const from = fromFile(given, false);
  if (!from)
    throw new UsageError("test-update needs FROM", {
      fix: "Name the card of an earlier release: FROM=output/bundles/NAME.img.",
    });
  if (!/^\d{1,5}$/.test(CUTS))
    throw new UsageError(`CUTS cannot be "${CUTS}"`, { fix: "Give the number of power cuts." });
  const wishes = {
    from: from.file,
    cuts: Number(CUTS),
    seed: SEED,
    tests: testsOf(given, true, false),
    options: readRunOptions(given),
  };
  const session = withoutVariables(given, ["CUTS", "SEED", "PASSWORD"]);
  const settings = await settingsOfBuild(session);
  if (!settings.flag("BR2_BRT_UPDATE_AB"))
    throw new UsageError("this system has no two slots", { fix: "Run `brt set BR2_BRT_UPDATE_AB=y`." });
  const work = session.perform(undefined, () => mkdtempSync(`${tmpdir()}/brt-update-`)) ?? "";
  try {
    const bundle = await makeRelease(session, from);
    if (!bundle) return session.perform("the update would be tried in QEMU", () => 0) ?? 0;
    const boot = planCardBoot(settings, session.project().layout, wishes.options);
    requireQemu(session, boot);
    const scripts = `${session.root}/support/run`;
    const password = PASSWORD ?? settings.text("BR2_TARGET_GENERIC_ROOT_PASSWD");
    const bench = new Bench({ settings, boot, options: wishes.options, password, scripts, signal: session.signal });
    return await prove(session, new Trial({ bench, bus: boot.board.bus, scripts, work }), bundle, wishes).finally(
      () => {
        if (bench.outsideResets > 0)
          session.print(
            `QEMU's ${boot.board.machine} has no watchdog and cannot restart, so brt reset it from outside ${counted(bench.outsideResets, "time")}.`,
          );
      },
    );
  } finally {
    if (work) removeTree(work);
  }
}

async function prove(session: Session, trial: Trial, bundle: string, wishes: Wishes): Promise<number> {
  const pass = (text: string): void => session.print(printable(`PASS ${text}`));
  const old = await trial.prepare(wishes.from);
  pass(`version ${old.version} runs from slot ${old.slot}`);
  const server = await trial.install(bundle);
  pass(`it has installed the bundle, and fetched ${shareOf(server.sent, server.size)}`);
  const next = await trial.firstBoot();
  pass(`version ${next.version} runs from slot ${next.slot}, is healthy, and has the old system's data`);
  let failures = 0;
  /** Gives nothing if the board failed. */
  const attempt = <T>(what: string, work: Promise<T>): Promise<T | undefined> =>
    work.catch((error: unknown) => {
      if (!(error instanceof Bricked)) throw error;
      failures++;
      session.print(printable(`FAIL ${what}: ${error.message}`));
      for (const line of error.details.slice(-10)) session.print(`  | ${printable(line)}`);
      return undefined;
    });
  const execute: Execute = async (command, output, signal) => void (await trial.visitNew({ command, output, signal }));
  if (wishes.tests.length > 0)
    failures += await runAndReport(session, wishes.tests, wishes.options, async () => execute);
  const boots = await attempt("with the new root filesystem spoilt", trial.fallBack());
  if (boots) pass(`with the new root filesystem spoilt, the old system is back after ${counted(boots, "boot")}`);
  const cuts = trial.cuts(wishes.cuts, wishes.seed);
  const limit = pLimit(session.flags.jobs ?? availableParallelism());
  const tryCut = async (cut: Cut, index: number): Promise<string | undefined> => {
    const what = `cut ${index + 1}, in ${cut.place} after ${counted(cut.after, "sector")}`;
    const system = await attempt(what, trial.afterCut(cut));
    if (system) session.say(`PASS ${what}: the ${system} system runs`);
    return system;
  };
  const systems = await Promise.all(cuts.map((cut, index) => limit(tryCut, cut, index)));
  const count = (system: string | undefined): number => systems.filter((one) => one === system).length;
  if (cuts.length > 0)
    session.print(
      printable(
        `${counted(cuts.length, "power cut")} with SEED=${wishes.seed}: ${count("old")} old, ${count("new")} new, ${count(undefined)} failed.`,
      ),
    );
  return failures > 0 ? 1 : 0;
}

/** The device streams the bundle through the ssh connection, so it needs no other way to the host. */
export async function deployUpdate(session: Session): Promise<void> {
  const device = requireDevice(session);
  const bundle = await makeRelease(withoutVariables(session, ["UPDATE"]));
  if (!bundle) return void session.perform(`${device.name} would install it`, () => {});
  const server = new BundleServer(bundle);
  const remote = randomInt(20_000, 32_000);
  const { status, stdout, stderr } = await server.during((port) => {
    // A shared connection would keep the port open after this run.
    const options = [
      "-T",
      "-o",
      "ControlPath=none",
      "-o",
      "ExitOnForwardFailure=yes",
      "-R",
      `127.0.0.1:${remote}:127.0.0.1:${port}`,
    ];
    const command = `PATH=$PATH:/usr/sbin:/sbin rauc install http://127.0.0.1:${remote}${BUNDLE_PATH}`;
    return runProgram([...device.ssh(...options), command], { signal: session.signal });
  });
  if (status !== 0) {
    throw new BrtError(`${device.name} has not installed the bundle, and runs on as before`, {
      details: complaintsIn(stdout + stderr),
    });
  }
  session.say(
    `${device.name} has installed the bundle, and fetched ${shareOf(server.sent, server.size)}. It starts the new system at its next boot.`,
  );
}
