export interface CommandLine {
  /** What the shell gets. */
  readonly text: string;
  /** It began with `@`. */
  readonly silent: boolean;
  /** It began with `-`. */
  readonly ignoreErrors: boolean;
}

/** Splits an expanded recipe into the commands that make would give to one shell each. */
export function commandLines(expanded: string): CommandLine[] {
  const commands: CommandLine[] = [];
  // Quotes do not hold a line together, and any backslash before the newline does, even a doubled one.
  for (const line of expanded.split(/(?<!\\)\n/)) {
    const prefix = /^[ \t@+-]*/.exec(line)?.[0] ?? "";
    const text = line.slice(prefix.length).replaceAll("\n\t", "\n");
    if (text !== "") commands.push({ text, silent: prefix.includes("@"), ignoreErrors: prefix.includes("-") });
  }
  return commands;
}
