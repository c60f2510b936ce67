import { BrtError, formatPlace, type Place } from "../base/error.ts";
import { sha256 } from "../base/hash.ts";
import { bytewise } from "../base/text.ts";
import type { AccountFile } from "./accounts.ts";
import type { WantedId } from "./users-table.ts";

export interface IdRequest {
  readonly name: string;
  readonly id: WantedId;
  readonly place: Place;
}

export const ID_RANGES: Readonly<Record<"system" | "user", { first: number; count: number }>> = {
  system: { first: 100, count: 900 },
  user: { first: 1000, count: 1000 },
};

/**
 * The id of each name in `file` and in `requests`. An automatic id comes from a hash of the name. Counting up, as
 * Buildroot does, would renumber the owners of a device's data whenever a package is added or removed.
 */
export function assignIds(kind: "user" | "group", file: AccountFile, requests: IdRequest[]): Map<string, number> {
  const ids = new Map<string, number>();
  const holders = new Map<number, string>();
  const places = new Map<string, Place>();
  const take = (name: string, id: number): void => {
    ids.set(name, id);
    holders.set(id, name);
  };
  const where = (name: string): string => formatPlace(places.get(name) ?? file.place(name));

  for (const name of file.names()) {
    const id = file.id(name);
    if (id !== undefined) take(name, id);
  }
  for (const { name, id, place } of requests) {
    if (typeof id !== "number" || ids.get(name) === id) continue;
    const holder = holders.get(id);
    if (ids.has(name)) {
      throw new BrtError(`${kind} ${name} has the id ${id} here, but ${ids.get(name)} at ${where(name)}`, {
        place,
        fix: "Give both the same id, or write -1 in one.",
      });
    }
    if (holder !== undefined) {
      throw new BrtError(`${kind} ${name} cannot have the id ${id}: ${holder} has it, at ${where(holder)}`, {
        place,
        fix: "Choose another id, or write -1 for a free one.",
      });
    }
    take(name, id);
    places.set(name, place);
  }
  for (const { name, id, place } of requests.toSorted((a, b) => bytewise(a.name, b.name))) {
    if (typeof id === "number" || ids.has(name)) continue;
    const { first, count } = ID_RANGES[id];
    const start = Number.parseInt(sha256(name).slice(0, 8), 16);
    let step = 0;
    while (step < count && holders.has(first + ((start + step) % count))) step++;
    if (step === count) {
      throw new BrtError(`no id from ${first} to ${first + count - 1} is free for ${kind} ${name}`, {
        place,
        fix: "Give it an id of your own.",
      });
    }
    take(name, first + ((start + step) % count));
  }
  return ids;
}
