// An opaque word stands for a call that cannot be evaluated yet. It holds the call's whole text, so it changes when
// the call does. Its marks are Unicode noncharacters, which are reserved for a program's own use.

const OPEN: string = "\ufdd0";
const CLOSE: string = "\ufdd1";
const NAME_END: string = "\ufdd2";
const COMMA: string = "\ufdd3";
/** Each of the first is readable as the character at the same index of the second. */
const MARKS: string = `${OPEN}${CLOSE}${NAME_END}${COMMA}\ufdd4\ufdd5\ufdd6\ufdd7\ufdd8\ufdd9`;
const READABLE: string = "() , \t\n\v\f\r";

export function deferredCall(name: string, args: readonly string[]): string {
  const text = args.join(COMMA).replace(/[ \t-\r]/g, (space) => MARKS.charAt(READABLE.lastIndexOf(space)));
  return `${OPEN}${name}${NAME_END}${text}${CLOSE}`;
}

export function isDeferred(text: string): boolean {
  return text.includes(OPEN);
}

/** The plain text before the first opaque word and after the last. */
export function aroundDeferred(text: string): [string, string] {
  return [text.slice(0, text.indexOf(OPEN)), text.slice(text.lastIndexOf(CLOSE) + 1)];
}

/** Writes opaque words as the calls that they stand for. */
export function showDeferred(text: string): string {
  return text.replace(/[\ufdd0-\ufdd9]/g, (mark) => (mark === OPEN ? "$(" : READABLE.charAt(MARKS.indexOf(mark))));
}
