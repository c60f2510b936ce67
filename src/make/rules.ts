import { parseAssignment } from "./assignment.ts";
import { excerpt } from "./error.ts";
import type { Expander } from "./expander.ts";
import { skipReference } from "./expression.ts";
import { findUnquoted, joinContinued, removeComment } from "./lines.ts";
import type { Place, Rule } from "./types.ts";
import { fileNames, skipSpace, trim } from "./words.ts";

/** A rule that may still get recipe lines. */
export interface OpenRule extends Rule {
  readonly recipe: string[];
}

/** Common slips that leave a line neither an assignment nor a rule, each with its fix. */
const SLIPS: readonly (readonly [RegExp, string])[] = [
  [/\u00a0/, "The line holds a no-break space. Type a plain space in its place."],
  [/^\s*ifn?eq[("']/, "Put a space after 'ifeq' or 'ifneq'."],
  [
    /^\s*(?:if|elif|elseif|elsif|fi)\b/,
    "A conditional is written 'ifeq (A,B)', 'else ifeq (A,B)', 'else' and 'endif'.",
  ],
  [/^\s*endef\b/, "This 'endef' has no 'define'. A conditional ends with 'endif'."],
  [/^(?:<{7}|>{7})/, "Resolve the merge conflict."],
  [/^\s*\$[({](?!eval)[\w-]+-package[)}]/, "Put it inside $(eval …)."],
  [/^\s*\w+[ \t]+\w[\w \t]*[:+?]?=/, "A variable's name cannot hold a space."],
];

export function slipFix(line: string, afterRule: boolean): string {
  const fix = SLIPS.find(([pattern]) => pattern.test(line.slice(0, 200)))?.[1];
  if (fix) return fix;
  if (afterRule && line.startsWith(" ")) return "Start a rule's command with a tab, not with spaces.";
  if (/^[ \t]/.test(line)) {
    return "If this continues the line above, end that line with '\\' and nothing after it. Commands go between 'define NAME' and 'endef'.";
  }
  return "Write an assignment as 'NAME = value', and start a comment with '#'.";
}

/** A recipe line keeps its backslash-newlines for the shell, except those inside a reference. */
export function recipeLine(line: string): string {
  let result = "";
  let done = 0;
  for (let at = line.indexOf("$"); at >= 0; at = line.indexOf("$", done)) {
    const end = skipReference(line, at);
    result += line.slice(done, at) + joinContinued(line.slice(at, end));
    done = end;
  }
  return result + line.slice(done);
}

/** Reads a line that is no assignment and no directive. It gives no rule if it expands to nothing. */
export function parseRule(line: string, place: Place, afterRule: boolean, expander: Expander): OpenRule | undefined {
  const stop = findUnquoted(line, ";#");
  const command = line[stop] === ";" ? line.slice(stop + 1) : undefined;
  const head = removeComment(joinContinued(command === undefined ? line : line.slice(0, stop)));
  const written = findUnquoted(head, ":");
  const expanded = expander.expand(written < 0 ? head : head.slice(0, written));
  const computed = expanded.search(/(?<!\\):/);
  if (written < 0 && computed < 0) {
    if (trim(expanded) === "" && trim(head) !== "") return undefined;
    throw expander.fault(`missing separator in '${excerpt(line)}'`, slipFix(line, afterRule));
  }
  const targets = fileNames((computed < 0 ? expanded : expanded.slice(0, computed)).replace(/&$/, ""));
  const known = computed < 0 ? "" : expanded.slice(computed).replaceAll("$", "$$$$");
  const fromColon = known + (written < 0 ? "" : head.slice(written));
  const rest = fromColon.replace(/^::?/, "");
  const specific = parseAssignment(rest.slice(skipSpace(rest, 0)));
  if (specific?.kind === "assign") {
    const text = command === undefined ? specific.value : `${specific.value};${joinContinued(command)}`;
    const { operator } = specific;
    const value = operator === ":=" ? expander.expand(text) : text;
    const assignment = {
      name: expander.expand(specific.name),
      operator,
      value,
      ...(specific.exported && { exported: true as const }),
    };
    return { targets, prerequisites: [], orderOnly: [], recipe: [], assignment, place };
  }
  const [needs, inline = command] = splitAt(targets.length === 0 ? "" : expander.expand(rest), ";");
  const [before, after] = splitAt(needs, ":");
  const [normal, orderOnly = ""] = splitAt(after ?? before, "|");
  if (after !== undefined && !before.includes("%")) {
    throw expander.fault("target pattern contains no '%'", slipFix(line, afterRule));
  }
  return {
    targets,
    prerequisites: fileNames(normal),
    orderOnly: fileNames(orderOnly),
    pattern: after === undefined ? undefined : trim(before),
    ...(fromColon.startsWith("::") && { doubleColon: true }),
    recipe: inline === undefined ? [] : [recipeLine(inline)],
    place,
  };
}

function splitAt(text: string, char: string): [string, string?] {
  const at = findUnquoted(text, char);
  return at < 0 ? [text] : [text.slice(0, at), text.slice(at + 1)];
}
