import type { Diagnostic } from "../base/error.ts";
import { StateFile } from "../base/state.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { Declaration } from "../recipe/infra/declaration.ts";

export function oldSpellingsOf({ oldSpellings, place }: Declaration): Diagnostic[] {
  return oldSpellings.map(([old, now]) => ({
    message: `${old} works, but is now written ${now}`,
    place,
  }));
}

/** Says today's spelling of what the recipes spell the old way, once for each output folder. */
export function noteOldSpellings({ recipes, layout, warn }: BuildContext): void {
  const notes = recipes.declared().flatMap(oldSpellingsOf);
  if (notes.length === 0) return;
  const file = new StateFile<string[]>(`${layout.state}/noted.json`, 1);
  const said = new Set(file.read());
  const before = said.size;
  for (const note of notes) {
    if (!said.has(note.message)) warn({ ...note, fix: "`brt lint` lists all such lines." });
    said.add(note.message);
  }
  if (said.size > before) file.writeIfPossible([...said]);
}
