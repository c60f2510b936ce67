// Many recipes declare too little, and rely on make having built another package before them. This finds those packages.
//
// A step's failure is remembered with the key that the package had and the files that it looked for. While that key
// stays, the failure is not repeated: the earlier packages that have those files become dependencies at once. After a
// change the package is first tried as it is declared, since a clean build would do that, and might now succeed.

import { unrecordedDisk } from "../base/disk.ts";
import { listFolder } from "../base/files.ts";
import { StateFile } from "../base/state.ts";
import { bytewise } from "../base/text.ts";
import { StepError } from "../engine/step.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { TOOLCHAIN } from "../recipe/infra/declaration.ts";
import type { Package } from "../recipe/package.ts";
import { isEarly, type StepName } from "../recipe/steps.ts";
import type { Artifacts } from "./artifacts.ts";
import { BuildFolder } from "./build-folder.ts";
import type { Learnt } from "./graph.ts";
import type { Warners } from "./notices.ts";
import type { Observed } from "./observed.ts";
import type { StepsObservation } from "./steps-watch.ts";
import { providedFile, providedFolder, type Sought, soughtBy } from "./undeclared.ts";

interface Failure {
  readonly hash: string;
  readonly observed: readonly Observed[];
  readonly early: boolean;
  /** By the step that failed, and by all steps until then. */
  readonly sought: readonly [last: Sought, all: Sought];
}

export interface HabitOptions extends Warners {
  /** The packages of a whole build, in the order in which make builds them. */
  order(): readonly string[];
  /** The hash of a package's key as it is now, with some observed inputs. */
  hashOf(name: string, early: boolean, observed: readonly Observed[]): string;
}

export class OldHabits {
  private readonly failures: Map<string, readonly Failure[]> = new Map();
  /** The failures that still held when they were last gone through. */
  private readonly holding: Map<string, readonly Failure[]> = new Map();
  private readonly errors: Map<Failure, StepError> = new Map();
  /** The failure of each package's last try in this build, while it waits to be tried again. */
  private readonly held: Map<string, StepError> = new Map();
  /** The packages that have ended in this build, and whether each has a new artifact. */
  private readonly isNew: Map<string, boolean> = new Map();

  constructor(
    private readonly evaluation: Evaluation,
    private readonly artifacts: Artifacts,
    private readonly options: HabitOptions,
  ) {
    for (const file of listFolder(evaluation.layout.path("habits"))) {
      const name = file.replace(/\.json$/, "");
      this.failures.set(name, this.fileOf(name).read() ?? []);
    }
  }

  /** The packages that must have ended before this one is keyed. Waiting for all makes every build decide alike. */
  awaited(name: string): string[] {
    return this.failures.has(name) ? this.earlier(name) : [];
  }

  /** Gives the package, in the graph, the dependencies that its failures call for. */
  learn(name: string): void {
    if (!this.failures.has(name)) return;
    const [learnt, holding]: [Learnt[], Failure[]] = [[], []];
    this.holding.set(name, holding);
    for (;;) {
      this.artifacts.graph.learn(name, learnt);
      const holds = ({ hash, early, observed }: Failure): boolean =>
        hash === this.options.hashOf(name, early, observed);
      const failure = this.failures.get(name)?.findLast(holds);
      if (!failure) return;
      holding.push(failure);
      const more = this.providers(name, failure);
      if (more.length === 0) return;
      learnt.push(...more);
    }
  }

  /** Runs a package's steps. Gives nothing if they are to run again once the awaited packages have ended. */
  async attempt<T>(
    pkg: Package,
    steps: () => Promise<T>,
    seen: () => StepsObservation | undefined,
    note: (text: string) => void,
  ): Promise<T | undefined> {
    const { name } = pkg;
    this.held.delete(name);
    const holding = this.holding.get(name) ?? [];
    const last = holding.at(-1);
    if (last && this.errors.has(last) && this.options.hashOf(name, last.early, last.observed) === last.hash)
      throw this.errors.get(last);
    if (this.failures.has(name)) this.store(name, holding);
    try {
      return await steps();
    } catch (error) {
      const observation = seen();
      if (!(error instanceof StepError) || !observation || this.earlier(name).length === 0) throw error;
      // A failure that edits may have caused says nothing of the key.
      if (observation.unsteady.length > 0 || new BuildFolder(this.evaluation, pkg).inspect()?.edited.length)
        throw error;
      const failure = this.failureOf(name, error, observation);
      if (failure.sought.every(({ paths, endings }) => paths.length + endings.length === 0)) throw error;
      this.errors.set(failure, error);
      this.held.set(name, error);
      this.store(name, [...holding, failure]);
      if (this.earlier(name).some((other) => !this.isNew.has(other)))
        note(
          `${name} failed, and waits for the packages that make builds before it, which may have what it lacks. Its log is ${error.step.log}`,
        );
      return undefined;
    }
  }

  heldBack(name: string): StepError | undefined {
    return this.held.get(name);
  }

  /** What steps that succeeded looked for in vain. */
  soughtIn(name: string, { missed = [], missedBefore = [] }: Partial<StepsObservation> = {}): string[] {
    const clues = { output: [], missed: [...missedBefore, ...missed] };
    return soughtBy(this.artifacts, name, false, clues, this.evaluation.hostTools).paths.toSorted(bytewise);
  }

  /** Warns of what the package has learnt, and of the files of earlier packages that it went on without. */
  ended(pkg: Package, isNew: boolean): void {
    const { graph } = this.artifacts;
    this.held.delete(pkg.name);
    for (const { name, file, early } of graph.learntBy(pkg.name)) {
      this.options.remind({
        message: `${pkg.name} needs ${file} of ${name} and does not declare it, so brt has added that dependency`,
        place: pkg.place,
        fix: `Above that line, add: ${pkg.prefix}_${early ? "EXTRACT_" : ""}DEPENDENCIES += ${name}`,
      });
    }
    if (this.isNew.has(pkg.name)) return;
    const others = [...this.isNew].flatMap(([other, isOtherNew]) => (isNew || isOtherNew ? other : []));
    this.isNew.set(pkg.name, isNew);
    for (const other of others) {
      this.warnIfMissed(pkg.name, other);
      this.warnIfMissed(other, pkg.name);
    }
  }

  private warnIfMissed(name: string, other: string): void {
    const { artifacts, options } = this;
    const paths = artifacts.result(name)?.artifact.sought ?? [];
    if (paths.length === 0 || !this.comesBefore(other, name) || artifacts.graph.closure([name]).includes(other)) return;
    // The check after each install looks for the toolchain's readelf, also in the packages that the toolchain is made of.
    const toolchain = artifacts.graph.nodes.has(TOOLCHAIN) ? artifacts.graph.closure([TOOLCHAIN]) : [];
    if (toolchain.includes(name) && toolchain.includes(other)) return;
    const file = providedFile(artifacts.result(other)?.artifact, { paths, endings: [] });
    if (!file) return;
    const { place, prefix } = artifacts.graph.get(name);
    options.warn({
      message: `${name} looked for ${file} of ${other}, which it does not declare, and went on without it`,
      details: [`Without BR2_PER_PACKAGE_DIRECTORIES, make builds ${other} first, and ${name} finds the file.`],
      place,
      fix: `If it should use that, add above that line: ${prefix}_DEPENDENCIES += ${other}`,
    });
  }

  private failureOf(name: string, error: StepError, { inputs, missed, missedBefore }: StepsObservation): Failure {
    const early = isEarly(error.step.step as StepName);
    const sought = (paths: readonly string[]): Sought =>
      soughtBy(this.artifacts, name, early, { output: error.output, missed: paths }, this.evaluation.hostTools);
    const hash = this.options.hashOf(name, early, inputs);
    return { hash, observed: inputs, early, sought: [sought(missed), sought([...missedBefore, ...missed])] };
  }

  /** All that have a sought file, as make would show them all. Many packages have a folder, so there the first will do. */
  private providers(name: string, { early, sought }: Failure): Learnt[] {
    const { artifacts } = this;
    const seen = artifacts.graph.closure(artifacts.graph.dependenciesOf(name, early));
    const having = (provided: typeof providedFile, files: Sought): Learnt[] =>
      this.earlier(name).flatMap((other) => {
        const file = !seen.includes(other) && provided(artifacts.result(other)?.artifact, files);
        return file ? { name: other, file, early } : [];
      });
    const [last, all] = sought;
    const choices = [having(providedFile, last), having(providedFolder, last).slice(0, 1), having(providedFile, all)];
    return choices.find((found) => found.length > 0) ?? [];
  }

  private comesBefore(other: string, name: string): boolean {
    const order = this.options.order();
    return order.includes(other) && (!order.includes(name) || order.indexOf(other) < order.indexOf(name));
  }

  private earlier(name: string): string[] {
    const needsIt = (other: string): boolean => this.artifacts.graph.reached([other]).some((one) => one.name === name);
    return this.options.order().filter((other) => this.comesBefore(other, name) && !needsIt(other));
  }

  private store(name: string, failures: readonly Failure[]): void {
    if (failures.length > 0) {
      this.failures.set(name, failures);
      this.fileOf(name).write(failures);
    } else {
      this.failures.delete(name);
      this.fileOf(name).remove();
    }
  }

  private fileOf(name: string): StateFile<readonly Failure[]> {
    return new StateFile(`${this.evaluation.layout.path("habits")}/${name}.json`, 1, unrecordedDisk);
  }
}
