// What brt tells the user when a package's task has ended, well or badly.
import { BrtError, type Warn } from "../base/error.ts";
import { isSwitchedOn } from "../base/http-address.ts";
import { someOf } from "../base/text.ts";
import type { Outcome } from "../engine/events.ts";
import type { StepError } from "../engine/step.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import type { Artifacts, PackageResult } from "./artifacts.ts";
import { NOT_TO_THE_HOST, type StepsObservation } from "./steps-watch.ts";
import { UndeclaredSearch } from "./undeclared.ts";

export interface Warners {
  readonly warn: Warn;
  /** For a warning that holds until something changes, and so is given on every run. */
  readonly remind: Warn;
}

export class PackageNotices {
  private readonly searches: UndeclaredSearch[] = [];

  constructor(
    private readonly evaluation: Evaluation,
    private readonly artifacts: Artifacts,
    private readonly warners: Warners,
  ) {}

  ended({ name, buildDir }: Package, before: PackageResult | undefined, now: PackageResult, outcome: Outcome): void {
    const { warn, remind } = this.warners;
    const { warnings = [] } = now.artifact;
    for (const search of this.searches) search.consider(name);
    if (warnings.length > 0 && isSwitchedOn(this.evaluation.unkeyedEnv.BRT_STRICT_CONFIG)) {
      throw new BrtError(`BRT_STRICT_CONFIG is set, and some settings of ${name} do not take effect`, {
        details: warnings,
      });
    }
    if (outcome === "cached") {
      if (before?.edited.length)
        warn({ message: `${name} now comes from the cache, without your edits; they are still in ${buildDir}` });
      // The configure step gives these warnings, and it does not run for a package that comes from the cache.
      for (const text of warnings) warn({ message: `${name}: ${text}` });
    }
    if (now.edited.length === 0) return;
    remind({
      message: `${name} is built with your edits in ${buildDir}: ${someOf(now.edited)}`,
      fix: `A clean build will not have them. \`brt ${name}-dirclean\` sets them aside.`,
    });
  }

  /** Returns the packages to install, since one of them may have a file that the step lacked. */
  failed(pkg: Package, error: StepError, seen: StepsObservation | undefined, others: readonly string[]): string[] {
    const { warn } = this.warners;
    const refused = seen?.refused.filter((path) => !path.includes("__pycache__")) ?? [];
    if (refused.length > 0) {
      warn({
        message: `${pkg.name} tried to write to the host's own system, which brt refused: ${someOf(refused)}`,
        place: error.place ?? pkg.place,
        fix: NOT_TO_THE_HOST,
      });
    }
    const clues = { output: error.output, missed: seen?.missed ?? [] };
    const search = new UndeclaredSearch(this.artifacts, pkg, clues, others, this.evaluation.hostTools, warn);
    this.searches.push(search);
    return search.start();
  }
}
