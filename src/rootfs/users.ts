import { BrtError, formatPlace, type Place } from "../base/error.ts";
import { sha256 } from "../base/hash.ts";
import type { Settings } from "../base/settings.ts";
import { bytewise } from "../base/text.ts";
import { AccountFile } from "./accounts.ts";
import { checkPasswordHash, hashPassword, isForeignHash } from "./password.ts";
import type { Tree } from "./tree.ts";
import type { UserLine, WantedId } from "./users-table.ts";

/** Adds the tables' users and groups to the image's account files, and gives each user its home. */
export function addUsers(tree: Tree, lines: readonly UserLine[], settings: Settings): void {
  const passwd = new AccountFile(tree, "/etc/passwd");
  const shadow = new AccountFile(tree, "/etc/shadow");
  const group = new AccountFile(tree, "/etc/group");
  const gshadow = new AccountFile(tree, "/etc/gshadow");
  const users = mergeDefinitions(lines);
  const groupRequests: IdRequest[] = [
    ...lines.map(({ group, gid, place }): IdRequest => ({ name: group, id: gid, place })),
    ...lines.flatMap(({ groups, uid, place }) => groups.map((name) => ({ name, id: rangeOf(uid), place }))),
  ];
  const userRequests = lines.flatMap(({ name, uid, place }) => (name ? [{ name, id: uid, place }] : []));
  const gids = assignIds("group", group, groupRequests);
  const uids = assignIds("user", passwd, userRequests);

  for (const { name } of groupRequests) {
    if (!group.row(name)) group.put(name, "x", gids.get(name) ?? 0, "");
    if (gshadow.exists && !gshadow.row(name)) gshadow.put(name, "*", "", "");
  }
  const homes: Home[] = [];
  for (const [name, user] of users) {
    const [uid, gid] = [uids.get(name) ?? 0, gids.get(user.group) ?? 0];
    const oldGid = passwd.row(name)?.[3];
    if (oldGid !== undefined && Number(oldGid) !== gid) {
      const other = formatPlace(passwd.place(name));
      throw new BrtError(`user ${name} has the group ${user.group} here, but the gid ${oldGid} at ${other}`, {
        place: user.place,
        fix: "Name the same group in both.",
      });
    }
    passwd.put(name, "x", uid, gid, user.comment, user.home ?? "/", user.shell);
    shadow.put(name, shadowField(tree, name, user, settings), "", "", "", "", "", "", "");
    for (const extra of user.groups) for (const file of [group, gshadow]) file.addMember(extra, name);
    if (user.home !== undefined) homes.push({ path: makeHome(tree, user.home, user), uid, gid });
  }
  for (const file of [passwd, group]) file.save(0o644);
  for (const file of [shadow, gshadow]) file.save(0o600);
  // Outer homes first, so that one inside another keeps its own user.
  for (const { path, uid, gid } of homes.sort((a, b) => a.path.length - b.path.length)) {
    for (const [, node] of tree.walk(path)) Object.assign(node, { uid, gid });
  }
}

interface Home {
  readonly path: string;
  readonly uid: number;
  readonly gid: number;
}

function rangeOf(uid: WantedId): WantedId {
  if (typeof uid !== "number") return uid;
  return uid < ID_RANGES.user.first ? "system" : "user";
}

/** A user may be defined again, to fix its id or to add groups, if the rest agrees. */
function mergeDefinitions(lines: readonly UserLine[]): Map<string, UserLine> {
  const users = new Map<string, UserLine>();
  for (const line of lines) {
    if (line.name === undefined) continue;
    const first = users.get(line.name) ?? line;
    for (const column of ["group", "password", "home", "shell"] as const) {
      if (first[column] === line[column]) continue;
      throw new BrtError(`user ${line.name} has another ${column} here than at ${formatPlace(first.place)}`, {
        place: line.place,
        fix: "Make the two lines agree, or remove one.",
      });
    }
    const groups = [...new Set([...first.groups, ...line.groups])];
    users.set(line.name, { ...first, groups, comment: line.comment || first.comment });
  }
  return users;
}

function shadowField(tree: Tree, name: string, { password, place }: UserLine, settings: Settings): string {
  if (password === "-") return "";
  const [, lock, clear] = /^(!?)=(.*)$/.exec(password) ?? [];
  if (clear !== undefined)
    return lock + hashPassword(clear, settings.text("BR2_TARGET_GENERIC_PASSWD_METHOD") || "sha-256", name);
  if (!isForeignHash(password) || !hasOtherLogin(tree, settings)) checkPasswordHash(password, name, place);
  return password;
}

function makeHome(tree: Tree, home: string, { place }: UserLine): string {
  const path = tree.resolve(home, place);
  if (path === "/") throw new BrtError("a user cannot own / as a home", { place, fix: "Write - for no home." });
  tree.makeFolder(path, 0o755, place);
  // Like `chown -hR`: a home that is a link to a shared folder, such as /tmp, does not take that folder over.
  return tree.resolve(home, place, false);
}

/** Refuses hashes that login cannot check in `/etc/shadow`, wherever they came from. */
export function checkShadow(tree: Tree, settings: Settings): void {
  if (hasOtherLogin(tree, settings)) return;
  const shadow = new AccountFile(tree, "/etc/shadow");
  for (const name of shadow.names()) {
    const field = shadow.row(name)?.[1] ?? "";
    if (field.startsWith("$")) checkPasswordHash(field, name, shadow.place(name));
  }
}

/** A login with no crypt of its own uses a crypt library, which may know more kinds of hash. */
function hasOtherLogin(tree: Tree, settings: Settings): boolean {
  const login = tree.find("/bin/login") ?? tree.find("/usr/bin/login");
  const program = tree.find(settings.text("BRT_BUILTIN_CRYPT_PROGRAM"));
  return login?.type === "file" && (program?.type !== "file" || program.hash !== login.hash);
}

interface IdRequest {
  readonly name: string;
  readonly id: WantedId;
  readonly place: Place;
}

const ID_RANGES: Readonly<Record<"system" | "user", { first: number; count: number }>> = {
  system: { first: 100, count: 900 },
  user: { first: 1000, count: 1000 },
};

/**
 * The id of each name in `file` and in `requests`. An automatic id comes from a hash of the name. Counting up, as
 * Buildroot does, would renumber the owners of a device's data whenever a package is added or removed.
 */
function assignIds(kind: "user" | "group", file: AccountFile, requests: IdRequest[]): Map<string, number> {
  const ids = new Map<string, number>();
  const holders = new Map<number, string>();
  const places = new Map<string, Place>();
  const take = (name: string, id: number): void => {
    ids.set(name, id);
    holders.set(id, name);
  };
  const where = (name: string): string => formatPlace(places.get(name) ?? file.place(name));

  for (const name of file.names()) {
    const id = file.id(name);
    if (id !== undefined) take(name, id);
  }
  for (const { name, id, place } of requests) {
    if (typeof id !== "number" || ids.get(name) === id) continue;
    const holder = holders.get(id);
    if (ids.has(name)) {
      throw new BrtError(`${kind} ${name} has the id ${id} here, but ${ids.get(name)} at ${where(name)}`, {
        place,
        fix: "Give both the same id, or write -1 in one.",
      });
    }
    if (holder !== undefined) {
      throw new BrtError(`${kind} ${name} cannot have the id ${id}: ${holder} has it, at ${where(holder)}`, {
        place,
        fix: "Choose another id, or write -1 for a free one.",
      });
    }
    take(name, id);
    places.set(name, place);
  }
  for (const { name, id, place } of requests.toSorted((a, b) => bytewise(a.name, b.name))) {
    if (typeof id === "number" || ids.has(name)) continue;
    const { first, count } = ID_RANGES[id];
    const start = Number.parseInt(sha256(name).slice(0, 8), 16);
    let step = 0;
    while (step < count && holders.has(first + ((start + step) % count))) step++;
    if (step === count) {
      throw new BrtError(`no id from ${first} to ${first + count - 1} is free for ${kind} ${name}`, {
        place,
        fix: "Give it an id of your own.",
      });
    }
    take(name, first + ((start + step) % count));
  }
  return ids;
}
