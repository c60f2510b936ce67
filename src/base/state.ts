import { readFileSync } from "node:fs";
import { unlessRefused } from "./error.ts";
import { writeAtomically } from "./files.ts";

/** A JSON file that brt keeps between runs. One that is missing, damaged or of another format is a miss. */
export class StateFile<T> {
  constructor(
    readonly file: string,
    private readonly format: number,
  ) {}

  read(): T | undefined {
    try {
      const stored: { format?: number; data?: T } = JSON.parse(readFileSync(this.file, "utf8"));
      return stored.format === this.format ? stored.data : undefined;
    } catch {
      return undefined;
    }
  }

  write(data: T): void {
    writeAtomically(this.file, JSON.stringify({ format: this.format, data }));
  }

  /** For what only saves time: a full or read-only disk is then no failure. */
  writeIfPossible(data: T): void {
    unlessRefused(() => this.write(data));
  }
}
