import { BrtError, type Place } from "../base/error.ts";
import { type CapabilityClause, parseCapability } from "./capabilities.ts";
import { type Row, rowsOf, type Table } from "./table.ts";

const TYPES = ["f", "F", "d", "r", "c", "b", "p"] as const;

export interface DeviceLine {
  readonly path: string;
  readonly type: (typeof TYPES)[number];
  /** Nothing to keep the mode. */
  readonly mode: number | undefined;
  /** A number or a name. */
  readonly user: string;
  readonly group: string;
  readonly major: number;
  readonly minor: number;
  readonly start: number;
  readonly increment: number;
  readonly count: number;
  /** From the `|xattr` lines that follow. */
  readonly capabilities: CapabilityClause[];
  readonly place: Place;
}

const COLUMNS: string = "The columns are: name type mode uid gid major minor start inc count. Write - for none.";

/** Linux has 12 bits for the major number, and 20 for the minor. */
const MAX_MAJOR: number = 0xfff;
const MAX_MINOR: number = 0xfffff;
const MAX_NODES: number = 100_000;
const MAX_NAME_BYTES: number = 255;
const MAX_PATH_BYTES: number = 4095;

export function parseDeviceTables(tables: readonly Table[]): DeviceLine[] {
  const lines: DeviceLine[] = [];
  let nodes = 0;
  for (const table of tables) {
    let last: DeviceLine | undefined;
    for (const row of rowsOf([table])) {
      const { fields, place } = row;
      if (fields[0] !== "|xattr") {
        last = parseLine(row);
        lines.push(last);
        nodes += last.count;
        if (nodes <= MAX_NODES) continue;
        throw new BrtError(`the tables' ranges make over ${MAX_NODES} nodes`, { place, fix: "Lower the count." });
      }
      if (!last || !"fF".includes(last.type) || fields.length < 2) {
        throw new BrtError("|xattr needs a capability, and a line of type f or F before it", {
          place,
          fix: "Write, for example, `|xattr cap_net_raw+ep` below the file's line.",
        });
      }
      for (const clause of fields.slice(1)) last.capabilities.push(parseCapability(clause, place));
    }
  }
  return lines;
}

function parseLine({ fields, place }: Row): DeviceLine {
  const fail = (message: string, fix: string = COLUMNS): never => {
    throw new BrtError(message, { place, fix });
  };
  const [path = "", letter = "", mode = "", user = "", group = ""] = fields;
  if (fields.length < 5) fail(`this line of a device table has ${fields.length} of its 10 columns`);
  const type =
    TYPES.find((known) => known === letter) ??
    fail(`"${letter}" is not a type of file`, `The types are ${TYPES.join(", ")}. A name cannot hold a space.`);
  const tooLong = (text: string, limit: number): boolean => Buffer.byteLength(text) > limit;
  if (path.includes("\0") || tooLong(path, MAX_PATH_BYTES) || path.split("/").some((n) => tooLong(n, MAX_NAME_BYTES))) {
    fail(
      "Linux cannot have this path",
      `Keep it under ${MAX_PATH_BYTES} bytes, and each name under ${MAX_NAME_BYTES}.`,
    );
  }
  const isNode = "cbp".includes(type);
  if (!/^0*[0-7]{1,4}$/.test(mode) && (mode !== "-1" || isNode)) {
    fail(`"${mode}" is not a mode`, "Write it in octal, such as 644 or 4755. -1 keeps the mode of what exists.");
  }
  const number = (index: number, column: string, needed: boolean = false): number => {
    const text = isNode ? (fields[index] ?? "-") : "-";
    if (text === "-" && !needed) return 0;
    return /^\d{1,7}$/.test(text) ? Number(text) : fail(`"${text}" is not a valid ${column}`);
  };
  const [major, minor] = [
    number(5, "major number", "cb".includes(type)),
    number(6, "minor number", "cb".includes(type)),
  ];
  const [start, increment, count] = [number(7, "start"), number(8, "increment"), number(9, "count")];
  if (major > MAX_MAJOR || minor + increment * Math.max(0, count - 1) > MAX_MINOR) {
    fail("Linux has no such device number", `The major goes up to ${MAX_MAJOR}, and the minor to ${MAX_MINOR}.`);
  }
  const permissions = mode === "-1" ? undefined : Number.parseInt(mode, 8);
  return { path, type, mode: permissions, user, group, major, minor, start, increment, count, capabilities: [], place };
}
