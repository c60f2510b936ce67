/** A character as it was typed, or a name such as `Up`, `Enter`, `F6` or `Ctrl-C`. */
export type Key = string;

export interface Paste {
  readonly pasted: string;
}

const ESCAPE: string = "\x1b";
const PASTE_START: string = "\x1b[200~";
const PASTE_END: string = "\x1b[201~";
/** mconf goes back on Esc Esc. Here the first acts at once, and a second within this time belongs to it. */
const PAIR_MS: number = 700;

/** What follows Escape in a key's sequence: the Linux console's F keys, CSI, or SS3. */
const SEQUENCE: RegExp = /^(?:\[\[[A-E]|\[[\d;]*[@-Z^-~$]|O[A-Z])/;
const UNFINISHED: RegExp = /^(?:\[\[?|\[[\d;]*|O)?$/;

const BY_LETTER: Readonly<Record<string, Key>> = {
  ...{ A: "Up", B: "Down", C: "Right", D: "Left", H: "Home", F: "End", Z: "BackTab", M: "Enter" },
  ...{ P: "F1", Q: "F2", R: "F3", S: "F4" },
};
const BY_NUMBER: Readonly<Record<string, Key>> = {
  ...{ 1: "Home", 3: "Delete", 4: "End", 5: "PageUp", 6: "PageDown", 7: "Home", 8: "End" },
  ...{ 11: "F1", 12: "F2", 13: "F3", 14: "F4", 15: "F5", 17: "F6", 18: "F7", 19: "F8", 20: "F9" },
};
const CONTROLS: Readonly<Record<string, Key>> = {
  "\r": "Enter",
  "\n": "Enter",
  "\t": "Tab",
  "\b": "Backspace",
  "\x7f": "Backspace",
};

export function isCharacter(key: Key): boolean {
  return [...key].length === 1;
}

/** Turns what a terminal sends into keys. Node's own decoder holds Escape back for half a second. */
export class KeyDecoder {
  private pending: string = "";
  private escapedAt: number = Number.NEGATIVE_INFINITY;

  /** Whether the input ended within a sequence. If no more comes soon, call `flush`. */
  get isWaiting(): boolean {
    return this.pending !== "" && !this.pending.startsWith(PASTE_START);
  }

  feed(text: string, now: number): (Key | Paste)[] {
    this.pending += text;
    return this.drain(now, false);
  }

  flush(now: number): (Key | Paste)[] {
    return this.drain(now, true);
  }

  private drain(now: number, isFinal: boolean): (Key | Paste)[] {
    const keys: (Key | Paste)[] = [];
    for (let next = first(this.pending, isFinal); next; next = first(this.pending, isFinal)) {
      const [key, length] = next;
      this.pending = this.pending.slice(length);
      const isSecond = key === "Escape" && now - this.escapedAt < PAIR_MS;
      this.escapedAt = key === "Escape" && !isSecond ? now : Number.NEGATIVE_INFINITY;
      if (key && !isSecond) keys.push(key);
    }
    return keys;
  }
}

function first(text: string, isFinal: boolean): [key: Key | Paste | undefined, length: number] | undefined {
  if (text === "") return undefined;
  if (text.startsWith(PASTE_START)) {
    const end = text.indexOf(PASTE_END);
    return end < 0 ? undefined : [{ pasted: text.slice(PASTE_START.length, end) }, end + PASTE_END.length];
  }
  if (text.startsWith(ESCAPE)) {
    const [sequence] = SEQUENCE.exec(text.slice(1)) ?? [];
    if (sequence) return [named(sequence), sequence.length + 1];
    return !isFinal && UNFINISHED.test(text.slice(1)) ? undefined : ["Escape", 1];
  }
  const code = text.codePointAt(0) ?? 0;
  const character = String.fromCodePoint(code);
  return [
    CONTROLS[character] ?? (code < 0x20 ? `Ctrl-${String.fromCharCode(code + 0x40)}` : character),
    character.length,
  ];
}

function named(sequence: string): Key | undefined {
  if (sequence.startsWith("[[")) return `F${sequence.charCodeAt(2) - 0x40}`;
  return sequence.endsWith("~") ? BY_NUMBER[Number.parseInt(sequence.slice(1), 10)] : BY_LETTER[sequence.slice(-1)];
}
