import type { Expander } from "./expander.ts";
import { skipReference } from "./expression.ts";
import { shellAssignment } from "./host-functions.ts";
import type { Flavor, Operator, Origin, Place } from "./types.ts";
import { isBlank, skipSpace, splitFirstWord } from "./words.ts";

/** `name operator value`, none of it expanded. */
export interface Definition {
  readonly name: string;
  readonly operator: Operator;
  readonly value: string;
}

/** An assignment, `define` or `undefine`, with its modifiers. */
export interface Assignment extends Definition {
  readonly kind: "assign" | "define" | "undefine";
  readonly origin: Origin;
  readonly exported: boolean;
}

const OPERATORS: Readonly<Record<string, Operator>> = { ":": ":=", "+": "+=", "?": "?=", "!": "!=" };

function parseDefinition(text: string): Definition | undefined {
  for (let at = 0; at < text.length; ) {
    if (text[at] === "$") {
      at = skipReference(text, at);
      continue;
    }
    const end = at;
    if (isBlank(text.charCodeAt(at))) at = skipSpace(text, at);
    const char = text.charAt(at);
    if (char === ":" && text.startsWith(":=", at + 1)) at++;
    const operator = char === "=" ? "=" : text[at + 1] === "=" ? OPERATORS[char] : undefined;
    if (operator) {
      return { name: text.slice(0, end), operator, value: text.slice(skipSpace(text, at + operator.length)) };
    }
    if (at > end || char === ":" || char === "#") return undefined;
    at++;
  }
  return undefined;
}

/** Reads a line that has no comment and no leading whitespace. */
export function parseAssignment(line: string): Assignment | undefined {
  let origin: Origin = "file";
  let exported = false;
  for (let text = line; ; ) {
    const definition = parseDefinition(text);
    if (definition) {
      const { name, operator, value } = definition;
      return { name, operator, value, kind: "assign", origin, exported };
    }
    const [word, rest] = splitFirstWord(text);
    if (word === "define" || word === "undefine") {
      const head = (word === "define" && parseDefinition(rest)) || { name: rest, operator: "=", value: "" };
      return { name: head.name, operator: head.operator, value: head.value, kind: word, origin, exported };
    }
    if (word === "export") exported = true;
    else if (word === "override") origin = "override";
    else if (word !== "private") return undefined;
    text = rest;
  }
}

/** Carries out a definition whose name is already expanded. */
export function assign(
  { name, operator, value: text }: Definition,
  origin: Origin,
  place: Place,
  expander: Expander,
): void {
  let value = text;
  let flavor: Flavor = "recursive";
  if (operator === ":=") {
    value = expander.expand(text);
    flavor = "simple";
  } else if (operator === "!=") value = shellAssignment(expander.expand(text), expander);
  else if (operator !== "=") {
    const old = expander.find(name);
    if (old) {
      if (operator === "?=") return;
      flavor = old.flavor;
      const added = flavor === "simple" ? expander.expand(text) : text;
      if (added === "") return;
      // Expanding the addition may have loaded a file that adds to this variable too.
      const before = (old.origin !== "automatic" && expander.variables.get(name)?.value) || old.value;
      value = before === "" ? added : expander.checkSize(`${before} ${added}`);
    }
  }
  expander.variables.set(name, { value, flavor, origin, place });
}
