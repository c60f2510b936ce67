import type { Size } from "./state.ts";
import type { Line, Style } from "./text.ts";

/** The codes that take the other screen buffer, hide the cursor, stop wrapping and mark pastes, and that undo this. */
const ENTER: string = "\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h";
const LEAVE: string = "\x1b[0m\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";

/** The parameters of each style, with colour and without. They suit dark and light backgrounds. */
const STYLES: Readonly<Record<Style, readonly [colour: string, plain: string]>> = {
  plain: ["0", "0"],
  faint: ["0;2", "0;2"],
  strong: ["0;1", "0;1"],
  hot: ["0;1;36", "0;4"],
  on: ["0;32", "0"],
  changed: ["0;1;35", "0;1"],
  warning: ["0;33", "0"],
  bar: ["0;1;37;44", "0;1;7"],
  cursor: ["0;7", "0;7"],
  caret: ["0;7", "0;7"],
};

export function paint(line: Line, colour: boolean): string {
  let current: Style | undefined;
  const painted = line.map(({ text, style }) => {
    if (text === "" || style === current) return text;
    current = style;
    return `\x1b[${STYLES[style][colour ? 0 : 1]}m${text}`;
  });
  return painted.join("");
}

/** The process's terminal, while the menu has it. */
export class Screen {
  private shown: readonly string[] = [];
  private isTaken: boolean = false;

  constructor(private readonly colour: boolean) {}

  get size(): Size {
    return { columns: process.stdout.columns || 80, rows: process.stdout.rows || 24 };
  }

  take(): void {
    process.stdin.setRawMode(true);
    process.stdout.write(ENTER);
    this.isTaken = true;
    this.forget();
  }

  giveBack(): void {
    if (!this.isTaken) return;
    this.isTaken = false;
    process.stdout.write(LEAVE);
    process.stdin.setRawMode(false);
  }

  /** Makes the next drawing a whole one. */
  forget(): void {
    this.shown = [];
  }

  /** Writes only the rows that have changed. */
  draw(lines: readonly Line[]): void {
    if (!this.isTaken) return;
    const rows = lines.map((line) => paint(line, this.colour));
    const changed = rows.map((row, index) =>
      row === this.shown[index] ? "" : `\x1b[${index + 1};1H\x1b[0m\x1b[K${row}`,
    );
    this.shown = rows;
    process.stdout.write(changed.join(""));
  }
}
