import type { Parts, StepParts } from "../package/keys.ts";
import { STEP_NAMES } from "../recipe/steps.ts";

/** What is kept beside a key so that a change of it can be explained. */
export interface Explainable {
  readonly parts: Parts;
  readonly options: Readonly<Record<string, string>>;
}

const MOST_OF_A_KIND: number = 8;

const NOUNS: Readonly<Record<string, string>> = {
  local: "the source file",
  file: "the file",
  patch: "the patch",
  source: "the download",
  dependency: "the dependency",
  folder: "the build folder of",
  tool: "the host's",
  order: "the order of its",
};

/** The differences between what a package consumed before and what it consumes now. */
export function explain(before: Explainable | undefined, now: Explainable): string[] {
  if (!before) return ["it had not been built in this output folder"];
  const changedSteps = STEP_NAMES.filter((step) => before.parts[step]?.commands !== now.parts[step]?.commands);
  const others = differences(flatten(before.parts), flatten(now.parts));
  const options = changedSteps.length > 0 || others.length > 0 ? changedOptions(before.options, now.options) : [];
  const commands = changedSteps.length > 0 ? [`its ${changedSteps.join(", ")} commands changed`] : [];
  const reasons = [...options, ...commands, ...others];
  return reasons.length > 0 ? reasons : ["its version changed, or its stored files could not be used"];
}

export function changedOptions(before: Explainable["options"], now: Explainable["options"]): string[] {
  return Object.keys(now)
    .filter((name) => before[name] !== undefined && before[name] !== now[name])
    .map((name) => `${name} changed from ${before[name] || "n"} to ${now[name] || "n"}`);
}

/** A sentence for each part that differs. */
export function differences(before: StepParts, now: StepParts): string[] {
  const byKind = new Map<string, string[]>();
  for (const label of new Set([...Object.keys(now), ...Object.keys(before)])) {
    if (before[label] === now[label]) continue;
    const [kind = "", name = ""] = label.split(/ (.*)/s);
    const sentences = byKind.get(kind) ?? [];
    sentences.push(sentence(kind, name, before[label], now[label]));
    byKind.set(kind, sentences);
  }
  // A changed order goes without saying where the members changed.
  if (byKind.size > 1) byKind.delete("order");
  return [...byKind.values()].flatMap((all) =>
    all.length > MOST_OF_A_KIND ? [...all.slice(0, MOST_OF_A_KIND), `and ${all.length - MOST_OF_A_KIND} more`] : all,
  );
}

function sentence(kind: string, name: string, before: string | undefined, now: string | undefined): string {
  const noun = NOUNS[kind];
  if (kind === "setting" || kind === "environment") return `${name} changed from "${before ?? ""}" to "${now ?? ""}"`;
  const subject = noun ? `${noun} ${name}` : `${kind} ${name}`.trim();
  return `${subject} ${before === undefined ? "was added" : now === undefined ? "was removed" : "changed"}`;
}

function flatten(parts: Parts): StepParts {
  const { commands: _, ...all }: StepParts = Object.assign({}, ...Object.values(parts));
  return all;
}
