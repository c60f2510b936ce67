import { homedir } from "node:os";

const CLASSES: Readonly<Record<string, string>> = {
  alnum: "0-9A-Za-z",
  alpha: "A-Za-z",
  blank: " \\t",
  cntrl: "\\x00-\\x1f\\x7f",
  digit: "0-9",
  graph: "!-~",
  lower: "a-z",
  print: " -~",
  punct: "!-/:-@\\[-`{-~",
  space: " \\t-\\r",
  upper: "A-Z",
  xdigit: "0-9A-Fa-f",
};

/** A quoted character, a bracket expression, a run of stars, or any other character. */
const TOKEN: RegExp = /\\(.)|\[([!^]?)(\]?(?:\[:\w+:\]|[^\]])*)(?<!\[[!^]?)\]|\*+|./gsu;
const BRACKET_ITEM: RegExp = /\[:(\w+):\]|\\?(.)(?:-\\?(.))?/gsu;

function literal(char: string): string {
  return `\\u{${char.codePointAt(0)?.toString(16)}}`;
}

function bracketItem(_item: string, name: string | undefined, low: string, high: string | undefined): string {
  if (name !== undefined) return Object.hasOwn(CLASSES, name) ? (CLASSES[name] ?? "") : "";
  if (high === undefined) return literal(low);
  return low <= high ? `${literal(low)}-${literal(high)}` : "";
}

/** The regular expression for a token that matches one character. */
function oneCharacter([token, quoted, negated, items]: RegExpMatchArray): string {
  if (items !== undefined) return `[${negated ? "^" : ""}${items.replace(BRACKET_ITEM, bracketItem)}]`;
  return token === "?" ? "." : literal(quoted ?? token);
}

/** A shell pattern as a regular expression for a whole text. Its wildcards match a slash too. */
export function globRegExp(pattern: string): RegExp {
  const runs: string[] = [""];
  for (const match of pattern.matchAll(TOKEN)) {
    if (match[0].startsWith("*")) runs.push("");
    else runs[runs.length - 1] += oneCharacter(match);
  }
  // Each run between two stars takes its first match for good, so that many stars cannot make matching slow.
  const source = runs.map((run, index) => {
    if (index === 0) return run;
    return index === runs.length - 1 ? `.*${run}` : `(?=(.*?${run}))\\${index}`;
  });
  return new RegExp(`^${source.join("")}$`, "su");
}

/**
 * A pattern of rsync's `--exclude` as a regular expression for a relative path, in which a folder may end in a slash.
 * Of the wildcards only `**` matches a slash. A pattern matches the path's end, or with a leading `/` all of it.
 */
export function rsyncRegExp(pattern: string): RegExp {
  const parts = Array.from(pattern.replace(/^\//, "").matchAll(TOKEN), (match) => {
    if (match[0].startsWith("*")) return match[0] === "*" ? "[^/]*" : ".*";
    return match[0] === "/" ? "/" : `(?!/)${oneCharacter(match)}`;
  });
  return new RegExp(`${pattern.startsWith("/") ? "^" : "(?:^|/)"}${parts.join("")}/?$`, "su");
}

/** What `glob` needs of a disk. */
export interface GlobDisk {
  list(folder: string): string[];
  /** Nothing if there is nothing at the path. */
  lstat(path: string): object | undefined;
}

function entries(disk: GlobDisk, folder: string): string[] {
  try {
    const names = disk.list(folder);
    return names.length > 0 || disk.lstat(`${folder}.`) ? [".", "..", ...names] : [];
  } catch {
    return [];
  }
}

function exists(disk: GlobDisk, path: string): boolean {
  try {
    return disk.lstat(path) !== undefined;
  } catch {
    return false;
  }
}

/** What make's `$(wildcard)` gives for one pattern: the paths as the pattern spells them, sorted. */
export function glob(disk: GlobDisk, pattern: string, cwd: string): string[] {
  if (pattern === "") return [];
  const full = pattern.replace(/^~(?=\/|$)/, homedir);
  const base = full.startsWith("/") ? "" : `${cwd}/`;
  let paths = [""];
  for (const [index, segment] of full.split("/").entries()) {
    const folders = index === 0 ? paths : paths.map((path) => `${path}/`);
    if (/[*?[]/.test(segment)) {
      const matcher = globRegExp(segment);
      const hidden = /^\\?\./.test(segment);
      paths = folders.flatMap((folder) =>
        entries(disk, base + folder)
          .filter((name) => (hidden || !name.startsWith(".")) && matcher.test(name))
          .map((name) => folder + name),
      );
    } else paths = folders.map((folder) => folder + segment.replace(/\\(.)/gs, "$1"));
  }
  return paths.filter((path) => exists(disk, base + path)).sort();
}
