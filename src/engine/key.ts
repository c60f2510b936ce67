/** The kinds of input, in the order in which their changes are told, each with the words that go before its name. */
const NOUNS = {
  commands: "",
  /** Its name is a phrase, such as "a finalize hook". */
  other: "",
  source: "the download",
  local: "the source file",
  patch: "the patch",
  file: "the file",
  look: "what is at",
  size: "the size of",
  place: "the path of",
  program: "the program that PATH gives for",
  listing: "the list of files in",
  hidden: "the unobserved program",
  dependency: "the dependency",
  folder: "the build folder of",
  tool: "the host's",
  revision: "brt's own code for",
  setting: "",
  environment: "",
  /** Its value is a hash, since it may be a secret. */
  variable: "variable",
  order: "the order of its",
} as const;

export type InputKind = keyof typeof NOUNS;
export const INPUT_KINDS = Object.keys(NOUNS) as readonly InputKind[];
export type Values = Readonly<Record<string, string>>;

/** What a task consumes: by kind and name, a value or a hash that changes when the input does. */
export type Inputs = { readonly [Kind in InputKind]?: Values };

export interface Key {
  readonly inputs: Inputs;
  /** The task's name in the cache. Where there is one, it alone decides whether two keys are equal. */
  readonly hash?: string | undefined;
}

/** Takes the place of the hash in the stamp of a task whose inputs changed while it ran. */
export const UNSTEADY: string = "unsteady";

const MOST_OF_A_KIND: number = 8;

export function mergeInputs(...all: readonly (Inputs | undefined | false)[]): Inputs {
  const merged: { [Kind in InputKind]?: Values } = {};
  for (const inputs of all) {
    for (const kind of INPUT_KINDS) {
      const values = inputs ? inputs[kind] : undefined;
      if (values) merged[kind] = merged[kind] ? { ...merged[kind], ...values } : values;
    }
  }
  return merged;
}

/** One value for each name. */
export function valuesOf(names: Iterable<string>, value: (name: string) => string): Values {
  return Object.fromEntries(Array.from(names, (name) => [name, value(name)]));
}

/** A sentence for each difference between two keys; none if they are equal. */
export function keyChanges(before: Key, now: Key): string[] {
  if (now.hash !== undefined && before.hash === now.hash) return [];
  const byKind = INPUT_KINDS.map((kind) => changesOf(kind, before.inputs[kind] ?? {}, now.inputs[kind] ?? {}));
  // A changed order is told only if nothing else changed, since adding or removing a member always changes it.
  const told = byKind.filter((_, index) => INPUT_KINDS[index] !== "order").flat();
  const sentences = told.length > 0 ? told : byKind.flat();
  return sentences.length > 0 || now.hash === undefined
    ? sentences
    : ["its version changed, or an input did while it last ran"];
}

/** The options behind a change, which tell a user more than the commands that follow from them. */
export function optionChanges(before: Values, now: Values): string[] {
  return Object.keys(now)
    .filter((name) => before[name] !== undefined && before[name] !== now[name])
    .map((name) => `${name} changed from ${before[name] || "n"} to ${now[name] || "n"}`);
}

function changesOf(kind: InputKind, before: Values, now: Values): string[] {
  const gone = Object.keys(before).filter((name) => !Object.hasOwn(now, name));
  const names = [...Object.keys(now).filter((name) => before[name] !== now[name]), ...gone];
  if (kind === "commands") return names.length > 0 ? [`its ${names.join(", ")} commands changed`] : [];
  const told = names.slice(0, MOST_OF_A_KIND).map((name) => {
    const [old, value] = [before[name], now[name]];
    if (kind === "setting" || kind === "environment") return `${name} changed from "${old ?? ""}" to "${value ?? ""}"`;
    if (kind === "file" && old === undefined && value === "missing") return `the file ${name} is missing`;
    const verb =
      kind === "revision" || (old !== undefined && value !== undefined)
        ? "changed"
        : old === undefined
          ? "was added"
          : "was removed";
    return `${NOUNS[kind]} ${name} ${verb}`.trimStart();
  });
  return names.length > told.length ? [...told, `and ${names.length - told.length} more`] : told;
}
