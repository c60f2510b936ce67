import { BrtError, type Place } from "../base/error.ts";
import { MAX_ID, type Row, rowsOf, type Table } from "./table.ts";

/** A number, or the range from which brt chooses one. */
export type WantedId = number | "system" | "user";

export interface UserLine {
  /** Nothing for a line that only makes a group. */
  readonly name: string | undefined;
  readonly uid: WantedId;
  readonly group: string;
  readonly gid: WantedId;
  /** As it was typed. */
  readonly password: string;
  readonly home: string | undefined;
  readonly shell: string;
  readonly groups: readonly string[];
  readonly comment: string;
  readonly place: Place;
}

const COLUMNS: string = "username uid group gid password home shell groups comment";

export function parseUsersTables(tables: readonly Table[]): UserLine[] {
  return Array.from(rowsOf(tables), parseLine);
}

function parseLine({ fields, place }: Row): UserLine {
  const fail = (message: string, fix: string = `The columns are: ${COLUMNS}. Write - for none.`): never => {
    throw new BrtError(message, { place, fix });
  };
  const checkName = (name: string): string =>
    /^[\w.][\w.@-]*\$?$/.test(name) && !/^\d+$/.test(name)
      ? name
      : fail(`"${name}" cannot be the name of a user or group`, "Use ASCII letters, digits, and _ . - @");
  const parseId = (text: string, column: string): WantedId => {
    if (text === "-1") return "system";
    if (text === "-2") return "user";
    if (/^\d+$/.test(text) && Number(text) > 0 && Number(text) <= MAX_ID) return Number(text);
    return fail(`"${text}" is not a valid ${column}`, `Write 1 to ${MAX_ID}, or -1 (system) or -2 (user) for any.`);
  };

  const [name = "", uid = "", group = "", gid = "", password = "-", home = "-", shell = "-", groups = "-"] = fields;
  const groupOnly = name === "-";
  const needed = groupOnly ? 4 : 7;
  if (fields.length < needed) fail(`this line of a users table has ${fields.length} of its 8 columns`);
  if (name === "root") fail("a users table cannot define root", "Set BR2_TARGET_GENERIC_ROOT_PASSWD for its password.");
  const stored = fields.filter((field, index) => index !== 4 || !/^!?=/.test(field));
  if (stored.some((field) => /[:\p{Cc}]/u.test(field))) {
    fail("a users table cannot hold a colon or a control character", "Remove it: /etc/passwd could not hold it.");
  }
  if (!groupOnly && home !== "-" && !home.startsWith("/")) fail(`the home "${home}" is not an absolute path`);
  return {
    name: groupOnly ? undefined : checkName(name),
    uid: groupOnly && uid !== "-2" ? "system" : parseId(uid, "uid"),
    group: checkName(group),
    gid: parseId(gid, "gid"),
    password,
    home: home === "-" ? undefined : home,
    shell: shell === "-" ? "/bin/false" : shell,
    groups: groups === "-" ? [] : (groups.match(/[^,]+/g) ?? []).map(checkName),
    comment: fields.slice(8).join(" "),
    place,
  };
}
