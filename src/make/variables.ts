import type { Origin, Variable } from "./types.ts";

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
  private readonly table: Map<string, Variable> = new Map();
  private readonly exports: Map<string, boolean> = new Map();
  /** Set by `export` without names. */
  exportAll: boolean = false;

  /** `onUse` is called with each name that is looked up, and without a name when all are listed. */
  constructor(private readonly onUse?: (name?: string) => void) {}

  get(name: string): Variable | undefined {
    this.onUse?.(name);
    return this.table.get(name);
  }

  /** Does nothing if the variable has a stronger origin. */
  set(name: string, variable: Variable): void {
    if (this.yields(name, variable.origin)) this.table.set(name, variable);
  }

  remove(name: string, origin: Origin): void {
    if (!this.yields(name, origin)) return;
    this.table.delete(name);
    this.exports.delete(name);
  }

  names(): Iterable<string> {
    this.onUse?.();
    return this.table.keys();
  }

  setExported(name: string, exported: boolean): void {
    this.exports.set(name, exported);
  }

  exported(): string[] {
    if (this.exportAll) this.onUse?.();
    const candidates = [...(this.exportAll ? this.table : this.exports).keys()];
    return candidates.filter(
      (name) => this.exports.get(name) ?? (/^[A-Za-z_]\w*$/.test(name) && this.table.get(name)?.origin !== "default"),
    );
  }

  private yields(name: string, origin: Origin): boolean {
    const old = this.table.get(name);
    return old === undefined || RANK[origin] >= RANK[old.origin];
  }
}

export function automatic(value: string): Variable {
  return { value, flavor: "simple", origin: "automatic" };
}
