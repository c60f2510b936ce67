import exceptionIds from "spdx-exceptions/index.json" with { type: "json" };
import deprecatedIds from "spdx-license-ids/deprecated.json" with { type: "json" };
import currentIds from "spdx-license-ids/index.json" with { type: "json" };
import { sha256 } from "../../base/hash.ts";
import { unquote } from "../../base/settings.ts";

export interface Licence {
  /** In SPDX's syntax. */
  readonly expression: string;
  /** The recipe's words behind each `LicenseRef-` of the expression. */
  readonly references: ReadonlyMap<string, string>;
}

const byLowerCase = (ids: readonly string[]): Map<string, string> => new Map(ids.map((id) => [id.toLowerCase(), id]));
const CURRENT: ReadonlyMap<string, string> = byLowerCase(currentIds);
const DEPRECATED: ReadonlyMap<string, string> = byLowerCase(deprecatedIds);
const EXCEPTIONS: ReadonlyMap<string, string> = byLowerCase(exceptionIds);

/**
 * Translates `FOO_LICENSE`: commas join the licences of a package's parts, which brackets may name, and `or` offers a
 * choice. What is not on SPDX's list stays, as a reference.
 */
export function readLicence(text: string): Licence | undefined {
  if (["", "unknown"].includes(text.trim().toLowerCase())) return undefined;
  const references = new Map<string, string>();
  const single = (words: string): string => {
    // A part of the text may come from a Kconfig string, and still have its quotes.
    const known = listed(unquote(words));
    if (known) return known;
    const slug = words.replace(/[^A-Za-z0-9.]+/g, "-").replace(/^-|-$/g, "");
    const id = `LicenseRef-${slug.replaceAll("-", " ") === words ? slug : `${slug}-${sha256(words).slice(0, 6)}`}`;
    references.set(id, words);
    return id;
  };
  const parts = piecesOf(withoutRemarks(text), /,|\sand\s/i).map((part) => [
    ...new Set(piecesOf(part, /\sor\s(?!later\b)/i).map(single)),
  ]);
  const joined = parts.map((choice) =>
    choice.length > 1 && parts.length > 1 ? `(${choice.join(" OR ")})` : choice.join(" OR "),
  );
  // Brackets that hold operators are grouping, which the words above would lose.
  const isGrouped = /(?:^|,|\s(?:or|and))\s*\(/i.test(text);
  if (isGrouped) references.clear();
  return { expression: isGrouped ? single(text.trim()) : [...new Set(joined)].join(" AND "), references };
}

function piecesOf(text: string, separator: RegExp): string[] {
  return text
    .split(separator)
    .map((piece) => piece.trim())
    .filter(Boolean);
}

function withoutRemarks(text: string): string {
  const shorter = text.replace(/\([^()]*\)/g, " ");
  return shorter === text ? text : withoutRemarks(shorter);
}

function listed(words: string): string | undefined {
  const [name = "", exception, ...more] = words.toLowerCase().split(/\s+with\s+/);
  const plain = name.replace(/\+$/, "");
  const isOpen = plain !== name;
  const gnu = CURRENT.get(`${plain}-${isOpen ? "or-later" : "only"}`);
  const other = CURRENT.get(plain) ?? DEPRECATED.get(plain);
  const id = gnu ?? (other && (isOpen ? `${other}+` : other));
  if (!id || exception === undefined) return id;
  const granted = more.length === 0 && EXCEPTIONS.get(exception.replaceAll(" ", "-"));
  return granted ? `${id} WITH ${granted}` : undefined;
}
