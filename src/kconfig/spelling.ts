import { distance } from "fastest-levenshtein";

/** The name within `limit` edits of the typed one, whatever its case, that is fewest edits away. */
export function closestName(typed: string, names: Iterable<string>, limit: number): string | undefined {
  const wanted = typed.toUpperCase();
  let closest: string | undefined;
  let allowed = limit;
  for (const name of names) {
    if (Math.abs(name.length - wanted.length) > allowed) continue;
    const edits = distance(wanted, name.toUpperCase());
    if (edits <= allowed) [closest, allowed] = [name, edits - 1];
  }
  return closest;
}
