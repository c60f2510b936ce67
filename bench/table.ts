// Prints the rows of a benchmark as a Markdown table. A comparison of two checkouts has columns of its own.
import type { Medians, Sides, Time } from "./workspace.ts";

export function printHeader(isComparison: boolean): void {
  const times = ["This", "Other", "Ratio"];
  const titles = isComparison
    ? ["Work", ...times, ...times.map((title) => `${title}, processor`)]
    : ["Work", "brt", "Against", "Result", "Target"];
  printRow(...titles);
  printRow(...titles.map(() => "---"));
}

/** `against` names the reference. A target such as `+3 s` is a difference from it, and any other is a ratio to it. */
export function printTimes(work: string, { times, reference }: Medians, against = "", target = ""): void {
  const [ours, theirs] = times;
  if (theirs) {
    const cells = (kind: keyof Time): string[] => compared(ours[kind], theirs[kind], duration);
    printRow(work, ...cells("wall"), ...cells("processor"));
  } else if (reference) {
    const more = ours.wall - reference.wall;
    const difference = `${more >= 0 ? "+" : ""}${more.toFixed(1)} s`;
    const result = target.startsWith("+") ? difference : (ours.wall / reference.wall).toFixed(3);
    printRow(`${work}, against ${against}`, duration(ours.wall), duration(reference.wall), result, target);
  } else {
    printRow(work, duration(ours.wall), "", "", target);
  }
}

/** A row of something that has no processor time, such as memory. */
export function printAmounts(work: string, [ours, theirs]: Sides<number>, unit: string, target = ""): void {
  const show = (amount: number): string => `${Number(amount.toFixed(1))} ${unit}`;
  if (theirs === undefined) printRow(work, show(ours), "", "", target);
  else printRow(work, ...compared(ours, theirs, show), "", "", "");
}

export function printRow(...cells: string[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

function compared(ours: number, theirs: number, show: (value: number) => string): string[] {
  return [show(ours), show(theirs), (ours / theirs).toFixed(2)];
}

function duration(seconds: number): string {
  return seconds < 1 ? `${Math.round(seconds * 1000)} ms` : `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;
}
