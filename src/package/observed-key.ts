// Joins a package's observed inputs to its declared key.
import { sha256 } from "../base/hash.ts";
import { type Inputs, type Key, mergeInputs } from "../engine/key.ts";
import type { Keys } from "./keys.ts";

/** A package's whole key. Its steps are keyed on the declared inputs alone, since the others are known only afterwards. */
export interface WholeKey extends Key {
  readonly hash: string;
  readonly declared: Keys;
}

/** It never equals the declared hash, under which a cache may hold what was built while nothing was observed. */
export function wholeKey(declared: Keys, observed: Inputs): WholeKey {
  const hash = sha256(JSON.stringify([declared.hash, "observed", observed]));
  return { declared, hash, inputs: mergeInputs(observed, declared.inputs) };
}

export function unobservedKey(declared: Keys): WholeKey {
  return { declared, hash: declared.hash, inputs: declared.inputs };
}

/** The name of the cache entry that has the lists of what was observed under a declared key. */
export function listsHash({ hash }: Keys): string {
  return sha256(`lists of ${hash}`);
}
