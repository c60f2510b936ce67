export { type CommandLine, commandLines } from "./commands.ts";
export { isDeferred, showDeferred } from "./deferred.ts";
export { MakeError } from "./error.ts";
export { glob, globRegExp, rsyncRegExp } from "./glob.ts";
export { Make } from "./make.ts";
export { RuleBook, type Target, targetScope } from "./rule-book.ts";
export type {
  DiskFunction,
  Flavor,
  MakeHost,
  Origin,
  Place,
  Rule,
  Scope,
  SetOptions,
  TargetVariable,
  Variable,
} from "./types.ts";
