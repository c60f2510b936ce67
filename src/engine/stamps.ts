import { StateFile } from "../base/state.ts";
import type { Layout } from "../project/layout.ts";
import { INPUT_KINDS, type InputKind, type Inputs, type Key, mergeInputs, type Values } from "./key.ts";

/** What an output folder knows of a task's last success. */
export interface Stamp<Result = unknown> {
  readonly key: Key;
  readonly options: Values;
  readonly result: Result;
  /** Why the stamp before this one no longer held. */
  readonly reasons: readonly string[];
  readonly origin: "ran" | "cached";
  /** How long its last whole run took. */
  readonly milliseconds?: number | undefined;
  /** The ids of the tasks that it asked for while it ran. */
  readonly asked?: readonly string[];
}

/** Stamps, by their tasks' ids. */
export interface Stamps {
  get<Result>(id: string): Stamp<Result> | undefined;
  set(id: string, stamp: Stamp): void;
  /** As `set`, for the rest of a dry run. */
  suppose(id: string, stamp: Stamp): void;
  delete(id: string): void;
}

const FORMAT: number = 2;

export class StampFiles implements Stamps {
  private readonly known: Map<string, Stamp | undefined> = new Map();

  constructor(private readonly layout: Layout) {}

  get<Result>(id: string): Stamp<Result> | undefined {
    if (!this.known.has(id)) this.known.set(id, this.file(id).read(upgrade));
    return this.known.get(id) as Stamp<Result> | undefined;
  }

  set(id: string, stamp: Stamp): void {
    this.file(id).write(stamp);
    this.known.set(id, stamp);
  }

  suppose(id: string, stamp: Stamp): void {
    this.known.set(id, stamp);
  }

  delete(id: string): void {
    this.file(id).remove();
    this.known.set(id, undefined);
  }

  private file(id: string): StateFile<Stamp> {
    return new StateFile(this.layout.stamp(id), FORMAT, this.layout.disk);
  }
}

/** Format 1 had two shapes. Both labelled an input with its kind and name in one text. */
type FirstFormat = { readonly options: Values } & (
  | { readonly parts: Values; readonly result: unknown }
  | (Pick<Stamp, "reasons" | "milliseconds"> & {
      readonly key: string;
      readonly parts: Record<string, Values>;
      readonly origin: string;
    })
);

function upgrade(old: FirstFormat, format: number | undefined): Stamp | undefined {
  if (format !== 1) return undefined;
  if ("result" in old)
    return {
      key: { inputs: inputsOf(old.parts) },
      options: old.options,
      result: old.result,
      reasons: [],
      origin: "ran",
    };
  const { key, parts, options, reasons, origin, milliseconds, ...result } = old;
  const steps = Object.entries(parts).map(([step, { commands = "", ...rest }]) => ({
    ...inputsOf(rest),
    commands: { [step]: commands },
  }));
  return {
    key: { hash: key, inputs: mergeInputs(...steps) },
    options,
    result,
    reasons,
    origin: origin === "cached" ? origin : "ran",
    milliseconds,
  };
}

function inputsOf(parts: Values): Inputs {
  const inputs: { [Kind in InputKind]?: Record<string, string> } = {};
  for (const [label, value] of Object.entries(parts)) {
    const kind = INPUT_KINDS.find((one) => label.startsWith(`${one} `));
    inputs[kind ?? "other"] = Object.assign(inputs[kind ?? "other"] ?? {}, {
      [kind ? label.slice(kind.length + 1) : label]: value,
    });
  }
  return inputs;
}
