import { type Settings, settingsOf } from "../base/settings.ts";
import { StateFile } from "../base/state.ts";
import { rmSync } from "../base/unrecorded.ts";
import type { StepParts } from "../package/keys.ts";
import type { Layout } from "../project/layout.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import { changedOptions, differences } from "./key.ts";

export interface StageStamp<T> {
  readonly parts: StepParts;
  readonly options: Readonly<Record<string, string>>;
  readonly result: T;
}

/** The stamp of work that follows the packages, such as `target/` or an image. It holds its key's parts. */
export class Stage<T = null> {
  private readonly file: StateFile<StageStamp<T>>;

  constructor(layout: Layout, name: string) {
    this.file = new StateFile(`${layout.state}/stages/${name}.json`, 1);
  }

  read(): StageStamp<T> | undefined {
    return this.file.read();
  }

  /** Why the work must be done again; nothing if it need not. */
  changes(parts: StepParts, options: StageStamp<T>["options"] = {}): string[] {
    const stamp = this.read();
    if (!stamp) return ["it has not been made yet"];
    const found = differences(stamp.parts, parts);
    return found.length > 0 ? [...changedOptions(stamp.options, options), ...found] : [];
  }

  /** Call before touching the outputs. */
  clear(): void {
    rmSync(this.file.file, { force: true });
  }

  finish(parts: StepParts, result: T, options: StageStamp<T>["options"] = {}): void {
    this.file.write({ parts, options, result });
  }
}

/** The settings, which note in `read` each name that is asked for. */
export function watchedSettings({ recipes }: BuildContext, read: Set<string>): Settings {
  return settingsOf((name) => {
    read.add(name);
    return recipes.settings.raw(name);
  });
}

export function settingParts({ portable, recipes }: BuildContext, names: readonly string[]): StepParts {
  return Object.fromEntries(names.map((name) => [`setting ${name}`, portable(recipes.settings.raw(name))]));
}
