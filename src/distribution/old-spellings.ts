import type { Diagnostic, Warn } from "../base/error.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Declaration } from "../recipe/infra/declaration.ts";

export function oldSpellingsOf({ oldSpellings, place }: Declaration): Diagnostic[] {
  return oldSpellings.map(([old, now]) => ({
    message: `${old} works, but is now written ${now}`,
    place,
  }));
}

/** Says today's spelling of what the recipes spell the old way, once for each output folder. */
export function noteOldSpellings({ recipes, layout }: Evaluation, warn: Warn): void {
  const notes = recipes.declared().flatMap(oldSpellingsOf);
  if (notes.length === 0) return;
  const file = layout.file<string[]>("oldSpellings");
  const said = new Set(file.read());
  const before = said.size;
  for (const note of notes) {
    if (!said.has(note.message)) warn({ ...note, fix: "`brt lint` lists all such lines." });
    said.add(note.message);
  }
  if (said.size > before) file.writeIfPossible([...said]);
}
