// GNU make's variable language: it reads makefiles, expands text and records rules, but never runs a rule.
// It imports nothing else of brt. The evaluator reaches files and the shell only through the `MakeHost` that it is
// given, so that the caller can record all that a result depends on. It must give the text that GNU make 4.3 gives.

export { type CommandLine, commandLines } from "./commands.ts";
export { isDeferred, showDeferred } from "./deferred.ts";
export { MakeError } from "./error.ts";
export { glob, globRegExp, rsyncRegExp } from "./glob.ts";
export { Make } from "./make.ts";
export { indexRules, RuleBook, type RulesFor, type Target, targetScope } from "./rule-book.ts";
export type {
  DiskFunction,
  Flavor,
  Loaded,
  MakeHost,
  Origin,
  Place,
  Rule,
  Scope,
  SetOptions,
  Table,
  TargetVariable,
  Variable,
} from "./types.ts";
