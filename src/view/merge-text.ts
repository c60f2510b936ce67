import { diffIndices } from "node-diff3";

/** Replaces the lines from `start` up to `end` of the original. */
interface Edit {
  readonly start: number;
  readonly end: number;
  readonly lines: readonly string[];
}

/**
 * Applies to `base` what both `first` and `second` changed in it; nothing if they change the same lines differently.
 * Unlike diff3, it takes edits that touch, and lines added at one place: two packages that append are no conflict.
 */
export function mergeText(base: string, first: string, second: string): string | undefined {
  const original = linesOf(base);
  const edits = [...editsOf(original, first), ...editsOf(original, second)];
  edits.sort((a, b) => a.start - b.start || a.end - b.end);
  const merged: string[] = [];
  let done = 0;
  let previous: Edit | undefined;
  for (const edit of edits) {
    if (JSON.stringify(edit) === JSON.stringify(previous)) continue;
    if (edit.start < done) return undefined;
    merged.push(...original.slice(done, edit.start), ...edit.lines);
    done = edit.end;
    previous = edit;
  }
  return [...merged, ...original.slice(done)].join("");
}

function linesOf(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

function editsOf(original: string[], changed: string): Edit[] {
  const whole = original.join("");
  // An append is at the end, even where a diff could place it elsewhere among equal lines.
  if (changed.startsWith(whole)) {
    return [{ start: original.length, end: original.length, lines: linesOf(changed.slice(whole.length)) }];
  }
  return diffIndices(original, linesOf(changed)).map(
    ({ buffer1: [start, length], buffer2Content }): Edit => ({ start, end: start + length, lines: buffer2Content }),
  );
}
