import { basename, dirname } from "node:path";
import { prefixOf } from "./infra/declaration.ts";

/** What a look at a recipe's text tells, with nothing evaluated. */
export interface Outline {
  readonly packages: readonly string[];
  /** The variables that it assigns. */
  readonly variables: readonly string[];
  /** The symbols that it names as turning a package on. */
  readonly symbols: readonly string[];
}

export function outlineOf(file: string, text: string): Outline {
  const forms = captures(text, /(?<!\$)\$\(eval \$\(((?:host-)?)[a-z\d-]+-package\)\)/g);
  const statements = text.replaceAll("\\\n", " ").replace(/^( *define[ \t].*\n)[\s\S]*?^ *endef\b/gm, "$1");
  const assigned = captures(statements, /^[ \t]*(?:export |override )*([\w.-]+)[ \t]*[:+?!]*=/gm);
  return {
    packages: [...new Set(forms)].map((host) => host + basename(dirname(file))),
    variables: [...new Set([...assigned, ...captures(statements, /^ *define[ \t]+([\w.-]+)/gm)])],
    symbols: captures(text, /_KCONFIG_VAR\s*=\s*(\w+)/g),
  };
}

/** Whether a variable is named after one of these packages, in either form. */
export function belongsTo(variable: string, packages: readonly string[]): boolean {
  const bare = variable.replace(/^HOST_/, "");
  return packages.some((name) => bare.startsWith(`${prefixOf(name.replace(/^host-/, ""))}_`));
}

function captures(text: string, pattern: RegExp): string[] {
  return Array.from(text.matchAll(pattern), (match) => match[1] ?? "");
}
