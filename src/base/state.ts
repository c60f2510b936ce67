import { rmSync } from "node:fs";
import type { Disk } from "./disk.ts";
import { unlessRefused } from "./error.ts";
import { writeAtomically } from "./files.ts";

/** A JSON file that brt keeps between runs. One that is missing, damaged or of another format reads as nothing. */
export class StateFile<T> {
  constructor(
    readonly file: string,
    private readonly format: number,
    private readonly disk: Disk,
  ) {}

  /** `upgrade` reads the data of a format that an earlier release wrote. */
  read(upgrade?: (data: never, format: number | undefined) => T | undefined): T | undefined {
    try {
      const stored: { format?: number; data?: T } = JSON.parse(this.disk.readBytes(this.file).toString());
      return stored.format === this.format ? stored.data : upgrade?.(stored.data as never, stored.format);
    } catch {
      return undefined;
    }
  }

  write(data: T): void {
    writeAtomically(this.file, JSON.stringify({ format: this.format, data }));
  }

  remove(): void {
    rmSync(this.file, { force: true });
  }

  /** Writes a file that only saves time later, so that a full or read-only disk is no failure. */
  writeIfPossible(data: T): void {
    unlessRefused(() => this.write(data));
  }
}
