// Spares a run the reading of a checkout's makefiles, which takes seconds and leaves half a million variables.
// A build uses a few thousand of them. The output folder remembers those, and every question that the makefiles asked of
// their surroundings. While the answers are the same, the makefiles are read only if a run wants a name that is new.
import { randomUUID } from "node:crypto";
import CRC32 from "crc-32";
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError, type Diagnostic } from "../base/error.ts";
import { sha256 } from "../base/hash.ts";
import type { StateFile } from "../base/state.ts";
import type { Loaded, RulesFor, Table, Variable } from "../make/index.ts";
import type { Layout } from "../project/layout.ts";

/** The questions that makefiles can ask, by their kind. The answers are plain data. */
export type Questions = Readonly<Record<string, (subject: string) => unknown>>;

/** What reading the makefiles gives. */
export interface Reading extends Loaded {
  readonly rules: Table<RulesFor>;
  readonly warnings: readonly Diagnostic[];
}

export interface FreshReading extends Reading {
  /** The names that the environment gave or could have given. Nothing if that may be any. */
  readonly sought: ReadonlySet<string> | undefined;
}

export interface Reader<Asked extends Questions> {
  /** The variables that are set before the first makefile is read. */
  readonly seeds: ReadonlyMap<string, Variable>;
  readonly questions: Asked;
  /** Reads the makefiles, which must ask all that they want to know through `questions`. */
  read(questions: Asked): FreshReading;
}

type Exchange = readonly [kind: string, subject: string, answer: unknown];

/** What the makefiles left of a variable: their own, `null` for nothing of their own, or `false` if they removed a seed. */
type Left = Variable | null | false;

interface Content extends Pick<Reading, "exported" | "warnings"> {
  readonly exchanges: readonly Exchange[];
  readonly variables: readonly (readonly [string, Left])[];
  readonly rules: readonly (readonly [string, RulesFor | null])[];
}

/** A seed's value may be a secret. So this has a salted hash of it, and a mark wherever the makefiles have copied it. */
interface Stored {
  readonly salt: string;
  readonly seeds: Readonly<Record<string, string>>;
  /** The checksums of the names in `sought`, in base64. */
  readonly sought: string | undefined;
  readonly content: string;
}

/** A shorter value, such as `y`, is all over the makefiles anyway. */
const SHORTEST_SECRET: number = 4;
/** Unicode keeps these characters for a program's own use. */
const MARK: string = "\ufde0";
const MARK_DIGITS: number = 0xfde1;

/** The questions of this run, with their answers. A second pass over the same questions gets the same answers. */
class Conversation<Asked extends Questions> {
  readonly exchanges: Exchange[] = [];
  hasDiverged: boolean = false;
  private next: number = 0;

  constructor(private readonly questions: Asked) {}

  /** Starts a pass. A command may have effects, and so must not run twice. */
  fromStart(): Asked {
    this.next = 0;
    const kinds = Object.keys(this.questions);
    return Object.fromEntries(kinds.map((kind) => [kind, (subject: string) => this.ask(kind, subject)])) as Asked;
  }

  private ask(kind: string, subject: string): unknown {
    const [oldKind, oldSubject, oldAnswer] = this.exchanges[this.next++] ?? [];
    const isRepeated = kind === oldKind && subject === oldSubject;
    // A file is read anew in each pass, so its hash must be taken anew too.
    const answer = isRepeated && kind !== "hash" ? oldAnswer : this.questions[kind]?.(subject);
    if (isRepeated && answer === oldAnswer) return answer;
    this.hasDiverged = true;
    this.exchanges.splice(this.next - 1, Infinity, [kind, subject, answer]);
    return answer;
  }
}

export class RememberedReading<Asked extends Questions> implements Reading {
  readonly exported: readonly string[];
  readonly warnings: readonly Diagnostic[];
  /** The seeds that the makefiles have used. */
  readonly usedSeeds: readonly string[];
  private readonly file: StateFile<Stored>;
  private readonly conversation: Conversation<Asked>;
  private readonly knownVariables: Map<string, Left>;
  private readonly knownRules: Map<string, RulesFor | null>;
  private fresh: FreshReading | undefined;

  constructor(
    layout: Layout,
    private readonly reader: Reader<Asked>,
  ) {
    this.file = layout.file("evaluation", unrecordedDisk);
    this.conversation = new Conversation(reader.questions);
    const stored = this.file.read();
    const before: Content | undefined = stored && this.hasSameSeeds(stored) ? this.open(stored) : undefined;
    const holds = before !== undefined && this.hasSameAnswers(before);
    if (!holds) this.fresh = reader.read(this.conversation.fromStart());
    ({ exported: this.exported, warnings: this.warnings } = holds ? before : this.reading());
    this.usedSeeds = holds && stored ? Object.keys(stored.seeds) : this.seedsThatCount(this.reading().sought);
    this.knownVariables = new Map(holds ? before.variables : []);
    this.knownRules = new Map(holds ? before.rules : []);
    // What earlier runs wanted, such as the commands of a package that this one does not build, will be wanted again.
    for (const [name] of before?.variables ?? []) this.variables.get(name);
    for (const [name] of before?.rules ?? []) this.rules.get(name);
  }

  readonly variables: Table<Variable> = {
    keys: () => this.reading().variables.keys(),
    get: (name) => {
      const seed = this.reader.seeds.get(name);
      let left = this.knownVariables.get(name);
      if (left === undefined) {
        const variable = this.reading().variables.get(name);
        const isSeed = variable?.origin === seed?.origin && variable?.value === seed?.value;
        left = isSeed ? null : (variable ?? false);
        this.knownVariables.set(name, left);
      }
      return left === null ? seed : left || undefined;
    },
  };

  readonly rules: Table<RulesFor> = {
    keys: () => this.reading().rules.keys(),
    get: (name) => {
      if (!this.knownRules.has(name)) this.knownRules.set(name, this.reading().rules.get(name) ?? null);
      return this.knownRules.get(name) ?? undefined;
    },
  };

  save(): void {
    if (!this.fresh) return;
    const { exported, warnings, sought } = this.fresh;
    const { exchanges } = this.conversation;
    const content = { exported, warnings, exchanges, variables: [...this.knownVariables], rules: [...this.knownRules] };
    const [salt, names] = [randomUUID(), this.seedsThatCount(sought)];
    this.file.writeIfPossible({
      salt,
      seeds: Object.fromEntries(names.map((name) => [name, this.hashOfSeed(name, salt)])),
      sought: sought && Buffer.from(Int32Array.from(sought, (name) => CRC32.str(name)).buffer).toString("base64"),
      content: this.marks(names).reduce((text, [value, mark]) => text.replaceAll(value, mark), JSON.stringify(content)),
    });
  }

  private reading(): FreshReading {
    if (this.fresh) return this.fresh;

    this.conversation.hasDiverged = false;
    const fresh = this.reader.read(this.conversation.fromStart());
    if (this.conversation.hasDiverged)
      throw new BrtError("a makefile was changed while brt ran", { fix: "Run brt again." });
    this.fresh = fresh;
    return fresh;
  }

  /** One from the command line always counts, since it silences the makefiles' own assignments. */
  private seedsThatCount(sought: Pick<ReadonlySet<string>, "has"> | undefined): string[] {
    return [...this.reader.seeds].flatMap(([name, { origin }]) =>
      origin !== "environment" || (sought?.has(name) ?? true) ? name : [],
    );
  }

  private hasSameSeeds({ salt, seeds, sought }: Stored): boolean {
    const checksums =
      sought === undefined ? undefined : new Int32Array(new Uint8Array(Buffer.from(sought, "base64")).buffer);
    const now = this.seedsThatCount(checksums && { has: (name) => checksums.includes(CRC32.str(name)) });
    return [...now, ...Object.keys(seeds)].every((name) => seeds[name] === this.hashOfSeed(name, salt));
  }

  private hasSameAnswers({ exchanges }: Content): boolean {
    const questions = this.conversation.fromStart();
    return exchanges.every(
      ([kind, subject, answer]) => JSON.stringify(questions[kind]?.(subject) ?? null) === JSON.stringify(answer),
    );
  }

  private hashOfSeed(name: string, salt: string): string {
    return sha256(salt + JSON.stringify(this.reader.seeds.get(name)));
  }

  private open({ seeds, content }: Stored): Content {
    const marks = this.marks(Object.keys(seeds));
    return JSON.parse(marks.reduceRight((text, [value, mark]) => text.replaceAll(mark, () => value), content));
  }

  /** The caller's values as JSON spells them, each with the mark that stands for it. */
  private marks(names: readonly string[]): (readonly [value: string, mark: string])[] {
    const values = names.toSorted().flatMap((name) => {
      const { value = "", origin } = this.reader.seeds.get(name) ?? {};
      return value.length >= SHORTEST_SECRET && (origin === "environment" || origin === "command line")
        ? JSON.stringify(value).slice(1, -1)
        : [];
    });
    const digit = (one: string): string => String.fromCharCode(MARK_DIGITS + Number(one));
    // A short value must not cut up a longer one before that is hidden.
    return values
      .sort((a, b) => b.length - a.length)
      .map((value, index) => [value, MARK + String(index).replace(/\d/g, digit) + MARK]);
  }
}
