import type { Loaded, Origin, Variable } from "./types.ts";

const RANK: Readonly<Record<Origin, number>> = {
  default: 0,
  environment: 1,
  file: 2,
  "command line": 3,
  override: 4,
  automatic: 5,
};

/** The global variables, and which of them are exported. */
export class Variables {
  /** A name with no variable hides that of `base`. */
  private readonly table: Map<string, Variable | undefined> = new Map();
  private readonly exports: Map<string, boolean> = new Map();
  /** Set by `export` without names. */
  exportAll: boolean = false;

  /** `onUse` is the host's `use`. */
  constructor(
    private readonly onUse?: (name?: string) => void,
    private readonly base?: Loaded,
  ) {
    for (const name of base?.exported ?? []) this.exports.set(name, true);
  }

  get(name: string): Variable | undefined {
    const variable = this.peek(name);
    if (!variable || variable.origin === "environment" || variable.origin === "default") this.onUse?.(name);
    return variable;
  }

  /** Does nothing if the variable has a stronger origin. */
  set(name: string, variable: Variable): void {
    if (this.yields(name, variable.origin)) this.table.set(name, variable);
  }

  remove(name: string, origin: Origin): void {
    this.onUse?.(name);
    if (!this.yields(name, origin)) return;
    this.table.set(name, undefined);
    this.exports.delete(name);
  }

  names(): Iterable<string> {
    this.onUse?.();
    const names = this.base ? new Set([...this.base.variables.keys(), ...this.table.keys()]) : this.table.keys();
    return [...names].filter((name) => this.table.get(name) !== undefined || !this.table.has(name));
  }

  setExported(name: string, exported: boolean): void {
    this.exports.set(name, exported);
  }

  exported(): string[] {
    const candidates = [...(this.exportAll ? this.names() : this.exports.keys())];
    return candidates.filter(
      (name) => this.exports.get(name) ?? (/^[A-Za-z_]\w*$/.test(name) && this.peek(name)?.origin !== "default"),
    );
  }

  private peek(name: string): Variable | undefined {
    const { table, base } = this;
    return table.get(name) ?? (base && !table.has(name) ? base.variables.get(name) : undefined);
  }

  private yields(name: string, origin: Origin): boolean {
    const old = this.peek(name);
    return old === undefined || RANK[origin] >= RANK[old.origin];
  }
}

export function automatic(value: string): Variable {
  return { value, flavor: "simple", origin: "automatic" };
}
