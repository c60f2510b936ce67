export type DialectName = "buildroot" | "linux" | "busybox" | "uclibc";

/** All that differs between the projects' copies of Kconfig. */
export interface Dialect {
  readonly name: DialectName;
  /** What stands before a symbol's name in `.config`. */
  readonly prefix: string;
  /** The title of a tree with no `mainmenu`. */
  readonly title: string;
  /** What `$` does: Linux's macros, a symbol's value in `source` and `mainmenu`, or nothing. */
  readonly dollar: "macros" | "symbols" | "literal";
  /** Whether `requires`, `enable`, `boolean`, `def_boolean` and a bare `depends` are keywords. */
  readonly oldKeywords: boolean;
  /** Whether a symbol named `MODULES` turns modules on without being marked. */
  readonly modulesByName: boolean;
  /** How comparisons read their operands: as text, as numbers where both are, or with n < m < y as well. */
  readonly comparison: "text" | "numbers" | "tristates";
  /** Whether `imply` by a symbol at y leaves m open, and stays within the target's dependencies. */
  readonly weakImply: boolean;
  /** Whether a default's condition at m lowers a default of y to m. */
  readonly conditionLimitsDefault: boolean;
  /** Whether a hidden symbol whose default is n is written. */
  readonly writesDefaultNo: boolean;
  /** Whether a choice at y still shows a member that can only be m. */
  readonly mixedChoices: boolean;
  /** Whether a number pushed into its range is spelled as the bound is. */
  readonly keepsBoundSpelling: boolean;
  /** Whether a number with no default is 0 rather than empty, and a default pushed into its range needs no line. */
  readonly wholeDefaults: boolean;
  readonly loopIsError: boolean;
  /** Which of two lines for one symbol counts. */
  readonly winner: "first" | "last";
  /** Whether the `all…config` modes answer question by question, so that order matters. */
  readonly answersInOrder: boolean;
  /** `every-symbol` writes each definition of each symbol, under a dated header. */
  readonly layout: "plain" | "menu-ends" | "every-symbol";
  /** Whether a line of a configuration that `conf` would skip is a fault, even where it is clear what was meant. */
  readonly skipsAsConf?: boolean;
}

const BUILDROOT: Dialect = {
  name: "buildroot",
  prefix: "",
  title: "Buildroot Configuration",
  dollar: "symbols",
  oldKeywords: false,
  modulesByName: false,
  comparison: "numbers",
  weakImply: false,
  conditionLimitsDefault: true,
  writesDefaultNo: false,
  mixedChoices: false,
  keepsBoundSpelling: false,
  wholeDefaults: false,
  loopIsError: true,
  winner: "last",
  answersInOrder: false,
  layout: "plain",
};

const UCLIBC: Dialect = {
  ...BUILDROOT,
  name: "uclibc",
  title: "uClibc Configuration",
  oldKeywords: true,
  modulesByName: true,
  comparison: "text",
  writesDefaultNo: true,
  mixedChoices: true,
};

export const DIALECTS: Readonly<Record<DialectName, Dialect>> = {
  buildroot: BUILDROOT,
  linux: {
    ...BUILDROOT,
    name: "linux",
    prefix: "CONFIG_",
    title: "Main menu",
    dollar: "macros",
    comparison: "tristates",
    weakImply: true,
    keepsBoundSpelling: true,
    wholeDefaults: true,
    layout: "menu-ends",
  },
  busybox: {
    ...UCLIBC,
    name: "busybox",
    prefix: "CONFIG_",
    title: "Busybox Configuration",
    dollar: "literal",
    conditionLimitsDefault: false,
    loopIsError: false,
    winner: "first",
    answersInOrder: true,
    layout: "every-symbol",
  },
  uclibc: UCLIBC,
};

export function isDialectName(name: string): name is DialectName {
  return Object.hasOwn(DIALECTS, name);
}
