// Kconfig as a library: it parses a tree of menus, works out the values, and reads and writes `.config` files.
// It imports nothing else of brt, because the package exports it on its own. Each dialect gives the values that the C
// tools of its project give. A loaded tree never changes, so all values are kept in a `Configuration`.

export { type Assignment, type ConfigFile, findSymbol, parseConfig, parseSettings, plainLine } from "./assignments.ts";
export { type Change, Configuration, changesSince, type Snapshot } from "./configuration.ts";
export { formatDefconfig } from "./defconfig.ts";
export { DIALECTS, type Dialect, type DialectName, isDialectName } from "./dialect.ts";
export { type Diagnostic, KconfigError, type Place, type Warn } from "./error.ts";
export { formatExpression } from "./expression.ts";
export { fillAll, fillRandom, type Odds } from "./fill.ts";
export { helpText } from "./help.ts";
export { type LoadOptions, loadKconfig } from "./load.ts";
export { findLosses, type Loss, nearestSymbol } from "./losses.ts";
export {
  ALWAYS,
  type Default,
  descendants,
  type Environment,
  type Expression,
  isLogical,
  type KconfigSymbol,
  type KconfigTree,
  type MenuNode,
  MODULE,
  NO,
  type NodeKind,
  type Prompt,
  type Range,
  type Selection,
  type SymbolType,
  type Tristate,
  YES,
} from "./model.ts";
export { allQuestions, newQuestions, newSymbols, type Question } from "./questions.ts";
export { applyConfig, readConfig } from "./read.ts";
export { activeSelectors, type Reason, unmetParts, unmetSelects, whyHidden, whyLocked, whyNot } from "./reasons.ts";
export { type Setting, settingsToAllow, settingsToShow } from "./remedy.ts";
export { configLine, configValues, formatConfig, writtenValue } from "./write.ts";
