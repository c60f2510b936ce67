import type { SymbolType } from "./model.ts";

const LARGEST: bigint = 2n ** 63n - 1n;
const SMALLEST: bigint = -(2n ** 63n);

/** Whether an option of this type can hold the text. */
export function isValidText(type: SymbolType, text: string): boolean {
  if (type === "int") return /^-?(0|[1-9]\d*)$/.test(text);
  if (type === "hex") return /^(0x)?[\da-f]+$/i.test(text);
  return type === "string";
}

/** The number at the start of a text, as C's `strtoll` reads it: 0 if there is none, and never beyond 64 bits. */
export function leadingNumber(text: string, hex: boolean): bigint {
  const [, sign, digits] = (hex ? /^\s*([-+]?)(?:0x)?([\da-f]+)/i : /^\s*([-+]?)(\d+)/).exec(text) ?? [];
  if (digits === undefined) return 0n;
  const number = BigInt(hex ? `0x${digits}` : digits) * (sign === "-" ? -1n : 1n);
  return number > LARGEST ? LARGEST : number < SMALLEST ? SMALLEST : number;
}

/** The number that a comparison takes a value for, if it is one. Text with no type may be decimal, hex or octal. */
export function comparedNumber(text: string, type: SymbolType): bigint | undefined {
  if (type === "bool" || type === "tristate") return BigInt("nmy".indexOf(text));
  const syntax = type === "hex" ? HEX : type === "int" ? DECIMAL : ANY_BASE;
  const [, sign, digits] = syntax.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const literal = type === "hex" ? `0x${digits}` : type === "int" ? digits : digits.replace(/^0(?=\d)/, "0o");
  const number = BigInt(literal) * (sign === "-" ? -1n : 1n);
  return number < SMALLEST || number > (type === "hex" ? 2n * LARGEST + 1n : LARGEST) ? undefined : number;
}

const HEX: RegExp = /^\s*([-+]?)(?:0x)?([\da-f]+)$/i;
const DECIMAL: RegExp = /^\s*([-+]?)(\d+)$/;
const ANY_BASE: RegExp = /^\s*([-+]?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i;
