import { formatPlace } from "../base/error.ts";
import { counted } from "../base/text.ts";
import type { MenuNode } from "../kconfig/index.ts";
import { headingOf, nameOf, summaryOf } from "./describe.ts";
import { fieldLine, textOf } from "./field.ts";
import { layoutOf, SMALLEST, scrolled } from "./layout.ts";
import { dialogRows } from "./machine.ts";
import { menuOf, pathOf, type Row, rowLine, rowsOf } from "./rows.ts";
import { BUTTONS, type Dialog, type Input, type Search, type Size, type State } from "./state.ts";
import { fit, type Line, lineWidth, type Span, span, spread, tail, widthOf, wrap } from "./text.ts";

/** What differs between terminals and projects. */
export interface Look {
  /** Lines are drawn with box characters, not with `-` and `|`. */
  readonly unicode: boolean;
  /** Shortens the name of a Kconfig file. */
  shorten(file: string): string;
}

/** The rows between the title and the last. */
interface Page {
  readonly heading: Line;
  readonly position: string;
  readonly body: readonly Line[];
  readonly hint: Line;
  readonly footer: Line;
}

/** The screen: `size.rows` lines, each `size.columns` wide. */
export function render(state: State, look: Look): Line[] {
  const { columns, rows } = state.size;
  if (columns < SMALLEST.columns || rows < SMALLEST.rows) {
    return filled(wrap([span(`Make the window at least ${SMALLEST.columns}x${SMALLEST.rows}.`)], columns), state.size);
  }
  const { overlay } = state;
  const page =
    overlay?.kind === "dialog"
      ? dialogPage(state, overlay)
      : overlay?.kind === "search"
        ? searchPage(state, overlay, look)
        : listPage(state, overlay, look);
  return [
    titleLine(state),
    spread([span(" "), ...page.heading], [span(` ${page.position} `, "faint")], columns),
    ...filled(page.body, layoutOf(state.size).body),
    fit([span(" "), ...(state.message.length > 0 ? state.message : page.hint)], columns),
    fit([span(" "), ...page.footer], columns),
  ];
}

function filled(lines: readonly Line[], { columns, rows }: Size): Line[] {
  return Array.from({ length: rows }, (_, index) => fit(lines[index] ?? [], columns));
}

function titleLine({ config, changes, file, size }: State): Line {
  const count = [...changes.keys()].filter(({ prompts }) => prompts.length > 0).length;
  const status = `${tail(span(file).text, size.columns >> 2)}${count > 0 ? `, ${counted(count, "change")}` : ""}`;
  return spread(
    [span(` ${config.tree.root.prompt?.text ?? ""}`, "bar")],
    [span(` ${status} `, "bar")],
    size.columns,
    "bar",
  );
}

function hints(...pairs: string[]): Line {
  return pairs.flatMap((pair): Span[] => {
    const [key = "", ...meaning] = pair.split(" ");
    return [span(key, "strong"), span(` ${meaning.join(" ")}  `, "faint")];
  });
}

function buttonsLine(labels: readonly string[], chosen: number): Line {
  return labels.flatMap((label, index) => [
    index === chosen ? span(`<${label}>`, "cursor") : span(` ${label} `),
    span("  "),
  ]);
}

function listLine(state: State, row: Row, isCursor: boolean, right: Line = []): Line {
  const { symbol } = row.node;
  const { columns } = layoutOf(state.size).list;
  const chosen = symbol?.role === "choice" ? state.config.chosen(symbol) : symbol;
  const margin = [span(isCursor ? ">" : " "), span(chosen && state.changes.has(chosen) ? "+" : " ", "changed")];
  const line = spread([...margin, ...rowLine(state, row, columns - lineWidth([...margin, ...right]))], right, columns);
  return isCursor ? line.map(({ text }): Span => ({ text, style: "cursor" })) : line;
}

function listPage(state: State, input: Input | undefined, look: Look): Page {
  const { size, cursor, top } = state;
  const rows = rowsOf(state, state.menu);
  const height = layoutOf(size).list.rows;
  const list = rows.slice(top, top + height).map((row) => listLine(state, row, row.node === cursor));
  const index = rows.findIndex(({ node }) => node === cursor);
  const path = span(["Top", ...pathOf(state.menu)].join(" > ")).text;
  return {
    heading: [span(tail(path, size.columns - 12), "strong")],
    position: `${index + 1}/${rows.length}`,
    body: withHelp(state, list, rows.length - top - height, cursor, look),
    ...(input
      ? inputRows(state, input)
      : {
          hint: hints("Space toggle", "/ search", "Z hidden", "U undo", "D changes", "S save", "Q quit", "K keys"),
          footer: buttonsLine(BUTTONS, state.button),
        }),
  };
}

function inputRows({ size }: State, { purpose, field }: Input): Pick<Page, "hint" | "footer"> {
  const labels: Record<string, string> = {
    save: "Save a copy as",
    load: "Load",
    string: "Text",
    int: "Number",
    hex: "Hex number",
  };
  return {
    hint: hints("Enter accept", "Esc cancel", "Ctrl-U clear"),
    footer: fieldLine(`${labels[typeof purpose === "string" ? purpose : purpose.type]}: `, field, size.columns),
  };
}

function searchPage(state: State, { field, results, index, top: wanted }: Search, look: Look): Page {
  const { config, size } = state;
  const { columns, rows } = layoutOf(size).list;
  const top = scrolled(wanted, index, results.length, rows);
  const found = results[index];
  const list = results.slice(top, top + rows).map((node): Line => {
    const name =
      node.prompt && node.symbol?.name ? tail(span(nameOf(config, node.symbol)).text, (columns >> 1) - 4) : "";
    return listLine(state, { node, depth: 0 }, node === found, [span(` ${name} `, "faint")]);
  });
  const empty = textOf(field).trim() === "" ? "Type a part of a name or a prompt." : "Nothing matches.";
  const path = found ? span(["Top", ...pathOf(menuOf(found))].join(" > ")).text : "";
  return {
    heading: fieldLine("Search: ", field, size.columns - 14),
    position: found ? `${index + 1}/${results.length}` : "",
    body: withHelp(state, found ? list : [[span(`  ${empty}`, "faint")]], results.length - top - rows, found, look),
    hint: found ? [span("In: ", "faint"), span(tail(path, size.columns - 6))] : [],
    footer: hints("Enter go to it", "Up/Down choose", "Esc back"),
  };
}

/** A list with the help pane below or beside it. `below` counts its rows past the screen's end. */
function withHelp(state: State, lines: readonly Line[], below: number, node: MenuNode | undefined, look: Look): Line[] {
  const { beside, list, help } = layoutOf(state.size);
  const left = filled(lines, list);
  const width = help.columns - (beside ? 3 : 2);
  const pane = node ? paneLines(state, node, { columns: width, rows: help.rows - (beside ? 0 : 1) }, look) : [];
  if (beside) {
    const border = span(look.unicode ? "│ " : "| ", "faint");
    return left.map((line, index): Line => [...line, border, ...(pane[index] ?? [])]);
  }
  const more = below > 0 ? ` ${below} more below ` : "";
  const dashes = (count: number): string => (look.unicode ? "─" : "-").repeat(Math.max(0, count));
  const rule = [span(dashes(help.columns - more.length - 2) + more + dashes(2), "faint")];
  return [...left, rule, ...pane.map((line): Line => [span(" "), ...line])];
}

function paneLines({ config }: State, node: MenuNode, { columns, rows }: Size, look: Look): Line[] {
  const heading = span(headingOf(config, node), "strong");
  const place = span(formatPlace({ ...node.place, file: look.shorten(node.place.file) })).text;
  const fitsOne = widthOf(heading.text) + widthOf(place) + 2 <= columns;
  const top = fitsOne
    ? [spread([heading], [span(place, "faint")], columns, "plain", 0)]
    : [fit([heading], columns), [span(tail(place, columns), "faint")]];
  const text = summaryOf(config, node).flatMap((line) => wrap(line, columns));
  if (top.length + text.length <= rows) return [...top, ...text];
  const dense = [...top, ...text.filter((line) => lineWidth(line) > 0)];
  if (dense.length <= rows || rows < 2) return dense.slice(0, Math.max(0, rows));
  return [...dense.slice(0, rows - 1), spread(dense[rows - 1] ?? [], [span(" ? more", "faint")], columns)];
}

function dialogPage({ size }: State, dialog: Dialog): Page {
  const lines = dialogRows(dialog, size);
  const height = layoutOf(size).body.rows;
  const top = Math.max(0, Math.min(dialog.top, lines.length - height));
  const scrolls = lines.length > height;
  return {
    heading: [span(dialog.title, "strong")],
    position: scrolls ? `${top + 1}-${top + height}/${lines.length}` : "",
    body: [
      ...(lines.length < height ? [[]] : []),
      ...lines.slice(top, top + height).map((line): Line => [span(" "), ...line]),
    ],
    hint: hints(
      ...(scrolls ? ["Up/Down scroll"] : []),
      ...(dialog.buttons.length > 1 ? ["Left/Right choose", "Enter accept"] : []),
      "Esc back",
    ),
    footer: buttonsLine(
      dialog.buttons.map(({ label }) => label),
      dialog.button,
    ),
  };
}
