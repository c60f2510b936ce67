import fc from "fast-check";
import stringWidth from "string-width";
import { expect, test } from "vitest";
import { formatConfig } from "../../src/kconfig/index.ts";
import { KeyDecoder } from "../../src/menu/keys.ts";
import { paint } from "../../src/menu/screen.ts";
import { span, wrap } from "../../src/menu/text.ts";
import { menuOf, TREE } from "./support.ts";

const AWKWARD = `${TREE}config WIDE
	bool "${"日本語の説明 👩‍👩‍👧 é ".repeat(9)}"
	help
	  ${"長".repeat(120)} \x1b[2J\x07
config STEERING
	string "a\x1b]0;title\x07b\u009b2J\u202e"
	default "\x1b[31m"
`;
const KEYS = [
  ..."ynm /?ZFURDSLKQcwab日",
  ...[
    "Up",
    "Down",
    "Down",
    "End",
    "PageUp",
    "Left",
    "Right",
    "Enter",
    "Enter",
    "Enter",
    "Escape",
    "Escape",
    "Backspace",
  ],
];
const textOf = (line) => line.map(({ text }) => text).join("");

test("after any keys, each row has the window's width and no control character, and undo leads back", () => {
  const size = fc.tuple(fc.integer({ min: 1, max: 160 }), fc.integer({ min: 1, max: 40 }));
  fc.assert(
    fc.property(size, fc.array(fc.constantFrom(...KEYS), { minLength: 10, maxLength: 40 }), ([columns, rows], keys) => {
      const menu = menuOf(AWKWARD).resize(columns, rows);
      const start = formatConfig(menu.config);
      for (const key of keys) {
        const lines = menu.press(key).lines().map(textOf);
        expect(lines.map((line) => stringWidth(line))).toEqual(Array(rows).fill(columns));
        expect(lines.join("")).not.toMatch(/[\p{Cc}\u202e]/u);
      }
      if (menu.state.overlay) menu.press("Escape");
      menu.press(...keys.map(() => "U"));
      expect(formatConfig(menu.config)).toBe(start);
    }),
    { seed: 3, numRuns: 60 },
  );
});

test("control characters are spelled out", () => {
  expect(menuOf(AWKWARD).press("End").cursor()).toBe("(^[[31m) a^[]0;title^Gb<U+009B>2J<U+202E>");
});

test("a row that is too long keeps its arrow, and a long value leaves its prompt in view", () => {
  const long = "word ".repeat(30);
  const menu = menuOf(
    `menu "${long}"\nconfig A\n\tbool "a"\nendmenu\nconfig B\n\tstring "Path"\n\tdefault "${long}end"\n`,
  );
  expect(menu.cursor()).toMatch(/^ +word .*\.\. {2}--->$/);
  expect(menu.press("Down").cursor()).toMatch(/^\(\.\..* end\) Path$/);
});

test.each([
  ["^z.*b$", "zlib"],
  ["CONFIG_BASE=0x200", "Base address"],
  ["# CONFIG_CRYPTO is not set", "Crypto"],
  ["nothing|host", "Host name"],
])("a search for %s finds %s", (query, prompt) => expect(menuOf().goTo(query).cursor()).toContain(prompt));

test("wrapping loses nothing but blanks", () => {
  const text = fc.string({ unit: fc.constantFrom("a", "bcd", " ", "語"), maxLength: 60, size: "max" });
  fc.assert(
    fc.property(text, fc.integer({ min: 4, max: 30 }), (given, width) => {
      const rows = wrap([span(given)], width).map(textOf);
      expect(rows.join("").replaceAll(" ", "")).toBe(given.replaceAll(" ", ""));
      for (const row of rows) expect(stringWidth(row.trimEnd())).toBeLessThanOrEqual(width);
    }),
    { seed: 3 },
  );
});

test("a long list scrolls with the cursor, and a wide window has the help beside it", () => {
  const menu = menuOf(Array.from({ length: 50 }, (_, i) => `config A${i}\n\tbool "item ${i}"\n`).join(""));
  expect(menu.screen()).toContain("37 more below");
  expect(menu.press("PageDown", "PageDown").cursor()).toBe("[ ] item 26");
  expect(menu.resize(130, 10).screen()).toMatch(/> \[ \] item 26 +│/);
  expect(menu.screen()).toContain("│ CONFIG_A26 = n");
});

test("without colour, only bold, faint, underline and reverse are used", () => {
  const codes = (colour) =>
    menuOf()
      .press("n")
      .lines()
      .flatMap((line) => paint(line, colour).match(/(?<=\[)[\d;]+(?=m)/g));
  expect(codes(false).join(";")).toMatch(/^[01247](;[01247])*$/);
  expect(codes(true).join(";")).toMatch(/3\d/);
});

test("keys are decoded from any terminal's sequences, in any pieces", () => {
  const bytes = "\x1b[A\x1bOB\x1b[1;5C\x1b[5~\x1b[4~\x1b[[A\x1b[17~\x1b[99~é\r\x7f\x03\x1b[200~a\x1bb\x1b[201~";
  const keys = [
    "Up",
    "Down",
    "Right",
    "PageUp",
    "End",
    "F1",
    "F6",
    "é",
    "Enter",
    "Backspace",
    "Ctrl-C",
    { pasted: "a\x1bb" },
  ];
  expect(new KeyDecoder().feed(bytes, 0)).toEqual(keys);
  const decoder = new KeyDecoder();
  expect([...bytes].flatMap((byte) => decoder.feed(byte, 0))).toEqual(keys);
});

test("Esc Esc goes back once, and so does Esc alone", () => {
  const decoder = new KeyDecoder();
  const at = (time, text) => [...decoder.feed(text, time), ...decoder.flush(time)].length;
  expect([at(0, "\x1b"), at(200, "\x1b"), at(300, "\x1b"), at(5000, "\x1b"), at(9000, "\x1b".repeat(4))]).toEqual([
    1, 0, 1, 1, 2,
  ]);
});
