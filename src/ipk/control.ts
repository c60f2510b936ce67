import type { Package } from "../recipe/package.ts";

/** The fields of a control file, in order. An empty one is left out. */
export type Fields = Readonly<Record<string, string>>;

/** A name as installers take it. It has no underscore, since that separates the fields of the file's name. */
export function ipkName(name: string): string {
  return name.toLowerCase().replace(/[^a-z\d.+-]/g, "-");
}

/** Installers want a digit first, and few kinds of character. `0~` sorts a branch's name before every release. */
export function ipkVersion({ version, variables }: Package): string {
  const clean = (text: string): string => text.replace(/[^A-Za-z\d.+~]/g, ".");
  const upstream =
    version
      .replace(/^v(?=\d)/, "")
      .split("-")
      .map(clean)
      .join("-") || "0";
  return `${/^\d/.test(upstream) ? "" : "0~"}${upstream}-${clean(variables.text("BRT_IPK_REVISION")) || "1"}`;
}

export function ipkFileName({ Package, Version, Architecture }: Fields): string {
  return `${Package}_${Version}_${Architecture}.ipk`;
}

/** A line break in a value would start another field. */
export function formatFields(fields: Fields): string {
  const lines = Object.entries(fields).map(([name, value]) => [name, value.replace(/[\s\p{Cc}]+/gu, " ").trim()]);
  return lines.flatMap(([name, value]) => (value ? `${name}: ${value}\n` : [])).join("");
}
