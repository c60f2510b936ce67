import type { Place } from "../base/error.ts";
import type { Tree } from "./tree.ts";

/** One of the image's colon-separated files, such as `/etc/passwd`. Lines that brt does not change keep their bytes. */
export class AccountFile {
  readonly exists: boolean;
  private readonly rows: string[][];
  private readonly byName: Map<string, string[]> = new Map();
  private changed: boolean = false;

  constructor(
    private readonly tree: Tree,
    readonly path: string,
  ) {
    const text = tree.read(path)?.toString("latin1");
    this.exists = text !== undefined;
    this.rows = text ? text.replace(/\n$/, "").split("\n").map(splitLine) : [];
    for (const row of this.rows.toReversed()) if (row.length > 1) this.byName.set(row[0] ?? "", row);
  }

  names(): string[] {
    return [...this.byName.keys()];
  }

  row(name: string): readonly string[] | undefined {
    return this.byName.get(name);
  }

  /** The third field, which is the id in `passwd` and `group`. */
  id(name: string): number | undefined {
    const field = this.row(name)?.[2] ?? "";
    return /^\d+$/.test(field) ? Number(field) : undefined;
  }

  place(name: string): Place {
    return { file: `the image's ${this.path}`, line: this.rows.indexOf(this.byName.get(name) ?? []) + 1 };
  }

  /** Replaces the line of that name, or appends one. */
  put(name: string, ...fields: (string | number)[]): void {
    const row = this.byName.get(name) ?? [];
    if (row.length === 0) this.rows.push(row);
    row.splice(0, row.length, name, ...fields.map((field) => Buffer.from(`${field}`).toString("latin1")));
    this.byName.set(name, row);
    this.changed = true;
  }

  /** Adds a user to a line of `group` or `gshadow`. */
  addMember(group: string, user: string): void {
    const row = this.byName.get(group);
    if (!row) return;
    row[3] = [...new Set([...(row[3]?.match(/[^,\s]+/g) ?? []), user])].join(",");
    this.changed = true;
  }

  /** Writes any changes to the tree. `mode` is for a file that is new. */
  save(mode: number): void {
    if (!this.changed) return;
    const text = this.rows.map((row) => `${row.join(":")}\n`).join("");
    this.tree.write(this.path, Buffer.from(text, "latin1"), mode);
  }
}

function splitLine(line: string): string[] {
  return line.split(":");
}
