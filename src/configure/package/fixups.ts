import { type Line, merged, parseLines } from "../../package/saved-menu/lines.ts";

/** What a `KCONFIG_*_OPT` macro does. */
export interface Fixup extends Line {
  readonly keepsModule: boolean;
}

const MACRO: RegExp =
  /(?<guard>grep -qx '\w+=\[my\]' \S+ \|\|\s+)?\{ sed -i -E '[^']*' \S+ &&\s+printf '%s\\n' (?<line>(?:'[^']*'|\\'|[^\s'])+) >> \S+; \}/g;

/** Finds the macros in a recipe's expanded fixups. The menu cannot run these commands: they may do anything. */
export function fixupsIn(commands: string): Fixup[] {
  return [...commands.matchAll(MACRO)].flatMap(({ groups = {} }): Fixup[] => {
    const text = (groups.line ?? "").replace(/'([^']*)'|\\(')/g, "$1$2");
    return parseLines(text, "").map(({ name, value }): Fixup => ({ name, value, keepsModule: !!groups.guard }));
  });
}

export function fixedUp(lines: Iterable<Line>, fixups: readonly Fixup[]): Line[] {
  const result = new Map(merged(lines));
  for (const fixup of fixups) {
    if (fixup.keepsModule && /^[my]$/.test(result.get(fixup.name)?.value ?? "")) continue;
    result.delete(fixup.name);
    result.set(fixup.name, fixup);
  }
  return [...result.values()];
}
