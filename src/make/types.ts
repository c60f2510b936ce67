/** Where in a makefile something stands. */
export interface Place {
  readonly file: string;
  readonly line?: number | undefined;
}

export type Origin = "default" | "environment" | "file" | "command line" | "override" | "automatic";
export type Flavor = "recursive" | "simple";
export type Operator = "=" | ":=" | "+=" | "?=" | "!=";

/** One state of a variable. An assignment makes a new object and leaves this one as it is. */
export interface Variable {
  /** The text as stored: not yet expanded, if the flavor is recursive. */
  readonly value: string;
  readonly flavor: Flavor;
  readonly origin: Origin;
  readonly place?: Place | undefined;
}

export interface SetOptions {
  readonly flavor?: Flavor | undefined;
  readonly origin?: Origin | undefined;
  readonly place?: Place | undefined;
}

/** A rule, or with `assignment` a target-specific variable. Both are recorded and never run. */
export interface Rule {
  readonly targets: readonly string[];
  readonly prerequisites: readonly string[];
  readonly orderOnly: readonly string[];
  /** The target pattern of a static pattern rule. */
  readonly pattern?: string | undefined;
  /** It was written with `::`, so its recipe adds to those of other rules for the target. */
  readonly doubleColon?: true;
  /** The lines of the recipe, not expanded. */
  readonly recipe: readonly string[];
  readonly assignment?: TargetVariable;
  readonly place: Place;
}

export interface TargetVariable {
  readonly name: string;
  readonly operator: Operator;
  readonly value: string;
  readonly exported?: true;
}

/** Values by name, which need not all be in memory. */
export interface Table<T> {
  get(name: string): T | undefined;
  keys(): Iterable<string>;
}

/** The variables that reading some makefiles has left. */
export interface Loaded {
  readonly variables: Table<Variable>;
  readonly exported: readonly string[];
}

/** Everything that the evaluator needs of the world. */
export interface MakeHost {
  read(file: string, namedAt?: Place): string;
  /** The file to read for an `include`, if there is one. */
  resolve(path: string): string | undefined;
  /** A file's name in `MAKEFILE_LIST`, if that is not the one that `resolve` gave. */
  listedAs?(file: string): string;
  /** The files that match one pattern. */
  wildcard(pattern: string): string[];
  realpath(path: string): string | undefined;
  cwd(): string;
  shell(command: string): { stdout: string; status: number };
  message(kind: "info" | "warning", text: string, place?: Place): void;
  /**
   * Called before an unset variable is read; the lookup is then repeated. It runs in the global scope, and may load
   * files. Those do not stay in `MAKEFILE_LIST` while another file is read, so that file's last word remains its own.
   */
  missing?(name: string): void;
  /** Called when `$(call)` names a variable that is still unset after `missing`. It may define that, or throw. */
  unknownMacro?(name: string, place: Place | undefined): void;
  /** Called with each name whose value the environment gives or could give, and with none when all variables are listed. */
  readonly use?: ((name?: string) => void) | undefined;
  /** Returns false to skip an included file. */
  include?(file: string): boolean;
}

/** The functions whose result depends on the disk. */
export type DiskFunction = "wildcard" | "shell" | "realpath" | "file";

/** What holds for one expansion. */
export interface Scope {
  /** Simple values that shadow global variables. `$(@D)` and `$(@F)` derive from `@`. */
  readonly variables?: ReadonlyMap<string, string> | undefined;
  /** Whether to give an opaque word in place of this call. For `file`, the argument is the file's name. */
  defer?(fn: DiskFunction, argument: string): boolean;
  /** Applied to the argument of a disk function before the host sees it. */
  rewrite?(argument: string): string;
  /** Told of every global variable that is read, unset ones too. */
  onRead?(name: string, variable: Variable | undefined): void;
}
