// What the scripts and hooks of one task were seen to use when it last ran, as a part of that task's key.
import { unrecordedDisk } from "../base/disk.ts";
import { unlessRefused } from "../base/error.ts";
import { stat } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import { StateFile } from "../base/state.ts";
import { someOf } from "../base/text.ts";
import { type Inputs, type Key, mergeInputs, UNSTEADY } from "../engine/key.ts";
import { StepError } from "../engine/step.ts";
import type { Asks, Done, Run, Task } from "../engine/task.ts";

import { hiddenIn, type Observed, ObservedInputs, useOf } from "../package/observed.ts";
import type { PackageTasks } from "../package/tasks.ts";
import { type Observation, Watcher } from "../package/watcher.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { variableInputs, variablesIn } from "./script-environment.ts";

export type ScriptPoint = "BUILD" | "FAKEROOT" | "IMAGE";

interface Seen {
  readonly inputs: readonly Observed[];
  /** The variables that the files which were read name. */
  readonly variables: readonly string[];
  /** The packages whose build folders were used. */
  readonly folders: readonly string[];
}

/** A larger file is taken to be data, and is not searched for the names of variables. */
const LARGEST_SCRIPT: number = 1024 * 1024;

function seenFile({ layout }: Evaluation, point: string): StateFile<Seen> {
  return new StateFile(`${layout.path("observations")}/${point}.json`, 1, layout.disk);
}

/** Whether all that the scripts of this point read in their last run is known. */
export function isFullyObserved(evaluation: Evaluation, point: ScriptPoint): boolean {
  const seen = seenFile(evaluation, point).read();
  return new ObservedInputs(evaluation).isOn && seen !== undefined && hiddenIn(seen.inputs).length === 0;
}

export class ScriptWatch {
  /** The paths that the commands of the last `run` gave to `chmod`. */
  remoded: readonly string[] = [];
  private readonly watcher: Watcher;
  private readonly file: StateFile<Seen>;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly packages: PackageTasks,
    private readonly point: string,
  ) {
    this.watcher = new Watcher(evaluation);
    this.file = seenFile(evaluation, point);
  }

  inputs(): Inputs {
    const { inputs = [], variables = [], folders = [] } = this.file.read() ?? {};
    const folder = this.packages.artifacts.folderInputs(folders);
    return mergeInputs(this.watcher.inputs.states(inputs), variableInputs(this.evaluation, variables), { folder });
  }

  /** The packages whose build folders were used last time. The cache does not bring those. */
  owners(): readonly string[] {
    return this.file.read()?.folders ?? [];
  }

  folders(): Task[] {
    return this.packages.folders(this.owners());
  }

  /** For a task that has no script or hook now. */
  forget(): void {
    this.file.remove();
  }

  /**
   * Runs `work`, whose commands must get `env`. `declared` is the rest of the task's key. If the commands looked into a
   * build folder that is missing or stale, this asks for that folder, whether they failed or not. A caller that has
   * a substitute for some folders says with `lacking` which ones must be asked for.
   */
  async run<T>(
    run: Run,
    declared: () => Inputs,
    work: (env: Environment) => Promise<T>,
    lacking: (observation: Observation | undefined) => readonly string[] = () => this.owners(),
  ): Promise<Done<T> | Asks> {
    const watch = this.watcher.start(`scripts-${this.point}`, run.warn);
    const outcome = await work(watch?.env ?? {}).then(
      (result) => ({ result }),
      (error: unknown) => ({ error }),
    );
    if ("error" in outcome && !(outcome.error instanceof StepError)) throw outcome.error;
    this.remoded = watch?.take().remoded ?? [];
    const observation = watch?.end();
    if (observation) this.file.write(this.seenIn(observation));
    else this.forget();
    const asks = this.packages
      .folders(lacking(observation))
      .filter((task) => task.outputs?.(undefined).some((output) => !output.isIntact()));
    if (asks.length > 0) return { asks };
    if ("error" in outcome) throw outcome.error;
    const key: Key = { inputs: mergeInputs(this.inputs(), declared()) };
    if (!observation?.unsteady.length) return { ...outcome, key };
    const changed = someOf(observation.unsteady);
    run.warn({ message: `${changed} changed while the scripts ran, so the next brt runs them again` });
    return {
      ...outcome,
      key: {
        inputs: mergeInputs(key.inputs, { other: { [`${changed}, while the scripts ran,`]: "" } }),
        hash: UNSTEADY,
      },
    };
  }

  private seenIn({ inputs, inBuild }: Observation): Seen {
    const { layout, project } = this.evaluation;
    const files = inputs.map(useOf).flatMap(([use, name]) => (use === "file" ? this.watcher.inputs.pathOf(name) : []));
    const isScript = (file: string): boolean => {
      const stats = stat(file);
      return file !== project.configFile && stats?.isFile() === true && stats.size <= LARGEST_SCRIPT;
    };
    const texts = files
      .filter(isScript)
      .map((file) => unlessRefused(() => unrecordedDisk.readBytes(file).toString("latin1")) ?? "");
    const text = texts.filter((one) => !one.includes("\0")).join("\n");
    const { graph } = this.packages;
    // A pattern such as $BUILD_DIR/linux-* only lists build/, and so tells nothing of the folder that it is after.
    const sought = inBuild.includes(layout.build)
      ? [...graph.nodes.keys()].filter((name) => text.includes(`/${name}-`) || text.includes(`/${name}*`))
      : [];
    const folders = new Set([...graph.ownersOf(inBuild), ...sought]);
    return { inputs, variables: variablesIn(text), folders: [...folders] };
  }
}
