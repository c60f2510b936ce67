// The text of the events that are more than one line.

import { formatSize, printable } from "../base/text.ts";
import type { Ending, Event } from "../engine/events.ts";

export function duration(milliseconds: number): string {
  const seconds = Math.round(milliseconds / 1000);
  return seconds < 60 ? `${seconds} s` : `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
}

export function builtText({ milliseconds, files }: Extract<Event, { kind: "built" }>): string {
  const width = Math.max(...files.map(({ path }) => path.length));
  const lines = files.map(({ path, size }) => `  ${path.padEnd(width)}  ${formatSize(size).padStart(9)}`);
  return [milliseconds === undefined ? "Nothing to do." : `Done in ${duration(milliseconds)}.`, ...lines].join("\n");
}

/** What `-n` prints. The tasks that only may run share one entry, since little can be said of them yet. */
export function forecastText(endings: readonly Ending[]): string {
  const titleOf = ({ title, verb, outcome }: Ending): string =>
    outcome === "would-restore"
      ? `${title} would come from the cache`
      : `${title} ${outcome === "may-run" ? "may" : "would"} be ${verb}`;
  const built = endings.filter(({ verb }) => verb === "built");
  const told = built.length > 0 ? built : endings.filter(({ outcome }) => outcome !== "may-run");
  const entries = told.map((ending) => [titleOf(ending), ...ending.reasons]);
  if (told.length < endings.length && built.length > 0)
    entries.push(["target/ and the images may be made", "if a package's files change"]);
  else if (told.length < endings.length)
    entries.push(["the images may be made", "if the root filesystem comes out different"]);
  return printable(entries.map((lines) => lines.join("\n  ")).join("\n")) || "Nothing to do.";
}
