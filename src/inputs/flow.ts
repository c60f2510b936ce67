// Reads the observer's second log, and tells from which files each file was made.
//
// No process does all the work: `cc1` reads the header, and `as` writes the object. So what a process knows passes on
//   - to the files that it writes, and through a temporary one to whoever reads that,
//   - to the children that it starts afterwards, by their arguments and variables,
//   - to whoever reads its output through a pipe,
//   - and to its parent, by its exit status. That does not hold for make and Ninja, which only stop at a failure.
import { pathFrom } from "./trace.ts";

const SCHEDULER: RegExp = /^(?:g?make|ninja(?:-build)?)$/;
const SHELL: RegExp = /^(?:[bd]?a)?sh$/;
/** A new process id that is this far below the last shows that the kernel has begun to use them again. */
const WRAP_AROUND: number = 10_000;

/** What a process knew at some time, or what went into a pipe. */
interface Knowledge {
  readonly sources: Knowledge[];
  readonly reads: Read[];
}

/** What a path held between two writes. */
interface Version extends Knowledge {
  /** It was written by an archiver that replaces the members which it is given. */
  readonly isReplacing: boolean;
}

interface Read {
  readonly path: string;
  /** Nothing if the path had not been written in this run. */
  readonly version: Version | undefined;
  readonly byMake: boolean;
}

class Process {
  name: string = "";
  isReplacing: boolean = false;
  /** All that it ever knew. */
  readonly whole: Knowledge = nothing();
  /** The pipes that it has made, and will read once it has started the child that writes them. */
  readonly pipes: Knowledge[] = [];
  private present: Knowledge = nothing();
  private isHandedOn: boolean = false;

  constructor(
    readonly parent: string,
    readonly round: number,
  ) {
    this.whole.sources.push(this.present);
  }

  /** What it knows now. That stays as it is, whatever it learns later. */
  handOn(): Knowledge {
    this.isHandedOn = true;
    return this.present;
  }

  /** Where to add what it learns. */
  learning(): Knowledge {
    if (this.isHandedOn) this.present = { sources: [this.present], reads: [] };
    this.isHandedOn = false;
    this.whole.sources[0] = this.present;
    return this.present;
  }
}

/** How one file came about. */
export interface Making {
  /** The files that it was made from. A folder that was listed ends in a slash. */
  readonly inputs: ReadonlySet<string>;
  /** Those of them that were read before this run wrote them. */
  readonly early: ReadonlySet<string>;
  readonly isReplacing: boolean;
}

/** What `Flow` must be told of the files that stay. */
export interface Lasting {
  /** Whether a path is there after the run, and is worth naming as an input. */
  has(path: string): boolean;
  /** Whether a file only tells make which objects need which headers, so that nothing of it reaches an output. */
  listsDependencies(path: string, byMake: boolean): boolean;
}

export interface Command {
  readonly folder: string;
  readonly words: readonly string[];
}

export class Flow {
  /** The commands of compilers and archivers, in the order that they ran. */
  readonly commands: Command[] = [];
  /** The paths that a shell, make or Ninja has read, which makes them scripts. */
  readonly scripts: Set<string> = new Set();
  /** The paths that were read, and the folders that were listed, since the last `takeReads`. */
  private reads: Set<string> = new Set();
  /** Some process was not seen, or could not be traced back to a command of the recipe. */
  isPartial: boolean = false;
  private readonly processes: Map<string, Process> = new Map();
  private readonly versions: Map<string, Version> = new Map();
  private readonly pipes: Map<string, Knowledge> = new Map();
  private lastId: number = 0;
  private round: number = 0;

  /** `rename` gives the name by which brt knows a real path. `rootId` is the process that starts the commands. */
  constructor(
    private readonly rename: (path: string) => string,
    private readonly rootId: string = String(process.pid),
  ) {}

  /** Takes some whole records of the log, as Latin-1. What a program by the name of `copier` does is left out. */
  add(records: string, copier?: string): void {
    for (const record of records.split("\0")) {
      const [, id, parent = "", letter, text = ""] = /^(\d+) (\d+) (.)(.*)/s.exec(record) ?? [];
      if (id === undefined) continue;
      const actor = this.processOf(id, parent, letter === "e" || letter === "f");
      if (letter === "e") actor.name = text;
      else if (letter === "v") this.noteCommand(actor, text);
      else if (letter !== "f" && actor.name !== copier) this.follow(actor, letter, text);
    }
  }

  takeReads(): Set<string> {
    const { reads } = this;
    this.reads = new Set();
    return reads;
  }

  written(): string[] {
    return [...this.versions.keys()];
  }

  /** How some written paths came about, taken together. */
  makingOf(paths: readonly string[], lasting: Lasting): Making {
    const [inputs, early] = [new Set<string>(), new Set<string>()];
    const last = paths.flatMap((path) => this.versions.get(path) ?? []);
    const reached = new Set<Knowledge>(last);
    for (const { sources, reads } of reached) {
      for (const source of sources) reached.add(source);
      for (const { path, version, byMake } of reads) {
        if (lasting.listsDependencies(path, byMake)) continue;
        const latest = this.versions.get(path);
        if (version && (version !== latest || !lasting.has(path))) reached.add(version);
        else if (lasting.has(path) && !(version && last.length === 1 && version === last[0])) inputs.add(path);
        if (!version && latest && lasting.has(path)) early.add(path);
      }
    }
    return { inputs, early, isReplacing: last.every(({ isReplacing }) => isReplacing) };
  }

  private processOf(id: string, parentId: string, isStart: boolean): Process {
    const known = this.processes.get(id);
    // One that has outlived its parent has been given another.
    if (known && (!isStart || (known.parent === parentId && known.round === this.round))) return known;
    if (Number(id) < this.lastId - WRAP_AROUND) this.round++;
    this.lastId = Number(id);
    const child = new Process(parentId, this.round);
    const parent = this.processes.get(parentId);
    this.processes.set(id, child);
    this.isPartial ||= !parent && parentId !== this.rootId;
    if (!parent) return child;
    child.name = parent.name;
    child.learning().sources.push(parent.handOn());
    const heard = [...parent.pipes.splice(0), ...(SCHEDULER.test(parent.name) ? [] : [child.whole])];
    if (heard.length > 0) parent.learning().sources.push(...heard);
    return child;
  }

  private follow(actor: Process, letter: string | undefined, text: string): void {
    // Ninja only prints what its commands write, and its other files are its own notes.
    const isNinja = actor.name.startsWith("ninja");
    if (!text.startsWith("/")) {
      const pipe = this.pipes.get(text) ?? nothing();
      this.pipes.set(text, pipe);
      if (letter === "o") pipe.sources.push(actor.whole);
      else if (letter === "i") actor.learning().sources.push(pipe);
      else if (!isNinja) actor.pipes.push(pipe);
      return;
    }
    const path = this.rename(pathFrom(text));
    const byMake = SCHEDULER.test(actor.name);
    if (letter === "o") this.versions.get(path)?.sources.push(actor.whole);
    // make lists each folder that has a target, whether or not a makefile asks.
    else if (letter === "d" && !byMake) this.noteRead(actor, `${path}/`, false);
    else if ((letter === "r" || letter === "a") && (!isNinja || path.endsWith(".ninja")))
      this.noteRead(actor, path, byMake);
    if (letter !== "w" && letter !== "a") return;
    // ranlib, which follows ar, only adds an index.
    const isReplacing =
      actor.isReplacing || (/ranlib$/.test(actor.name) && this.versions.get(path)?.isReplacing === true);
    this.versions.set(path, { sources: [actor.whole], reads: [], isReplacing });
  }

  private noteRead(actor: Process, path: string, byMake: boolean): void {
    actor.learning().reads.push({ path, version: this.versions.get(path), byMake });
    this.reads.add(path);
    if (byMake || SHELL.test(actor.name)) this.scripts.add(path);
  }

  private noteCommand(actor: Process, text: string): void {
    const [folder = "", ...words] = text.split("\x1f").map(pathFrom);
    const mode = words.slice(1).find((word) => /^-?[a-zA-Z]+$/.test(word)) ?? "";
    const members = words.map((word) => word.slice(word.lastIndexOf("/") + 1));
    // ar knows a member by the last part of its path, so two of one name do not replace each other reliably.
    actor.isReplacing =
      /(?:^|-)ar$/.test(actor.name) && /^[^q]*r[^q]*$/.test(mode) && new Set(members).size === members.length;
    this.commands.push({ folder: this.rename(folder), words });
  }
}

function nothing(): Knowledge {
  return { sources: [], reads: [] };
}
