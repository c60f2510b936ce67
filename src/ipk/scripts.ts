import { shellQuote } from "../base/text.ts";
import { readFileSync } from "../base/unrecorded.ts";

export const SCRIPTS = ["preinst", "postinst", "prerm", "postrm"] as const;
export type Script = (typeof SCRIPTS)[number];

/** A package's maintainer scripts, as they are put together. BusyBox's dpkg gives them no arguments. */
export class MaintainerScripts {
  private readonly lines: Record<Script, string[]> = { preinst: [], postinst: [], prerm: [], postrm: [] };

  /** `functions` is the file of the shell functions that the commands call. */
  constructor(
    private readonly name: string,
    private readonly functions: string,
  ) {}

  call(script: Script, ...words: readonly (string | number)[]): void {
    this.lines[script].push(commandOf(words));
  }

  first(script: Script, ...words: readonly string[]): void {
    this.lines[script].unshift(commandOf(words));
  }

  /** Adds a recipe's own commands. */
  add(script: Script, code: string): void {
    if (code.trim()) this.lines[script].push(code.replace(/^\t/gm, ""));
  }

  /** A line that the package adds to another's file. */
  addsLine(path: string, line: string): void {
    this.call("postinst", "add_line", path, line);
    this.call("prerm", "drop_line", path, line);
  }

  /** A link of BusyBox's that the package's file replaces. */
  replacesLink(path: string, target: string): void {
    const link = `-- ${shellQuote(target)} "$root"${shellQuote(path)}`;
    // BusyBox's `dpkg -r` runs no postrm. It reads the list of files after prerm, and so leaves this link alone.
    this.add("prerm", `ln -sf ${link}`);
    this.call("prerm", "drop_line", `/var/lib/dpkg/info/${this.name}.list`, path);
    this.add("postrm", `[ -L "$root"${shellQuote(path)} ] || [ -e "$root"${shellQuote(path)} ] || ln -s ${link}`);
  }

  /** The scripts that have something to do, by name. */
  files(): Record<string, string> {
    const [head = "", ...functions] = readFileSync(this.functions, "utf8").trimEnd().split("\n\n");
    const textOf = (lines: readonly string[]): string => {
      let body = lines.join("\n");
      // Only the functions that it calls, and those that they call.
      for (let pending = functions, before = ""; before !== body; ) {
        before = body;
        const used = pending.filter((text) => body.includes(`${/^(\w+)\(\)/m.exec(text)?.[1]} `));
        pending = pending.filter((text) => !used.includes(text));
        body = [...used, body].join("\n\n");
      }
      return `#!/bin/sh\nset -e\n${head}\n\n${body}\n`;
    };
    const used = SCRIPTS.filter((script) => this.lines[script].length > 0);
    return Object.fromEntries(used.map((script): [string, string] => [script, textOf(this.lines[script])]));
  }
}

function commandOf(words: readonly (string | number)[]): string {
  return words.map((word) => shellQuote(`${word}`)).join(" ");
}
