import type { Warn } from "../base/error.ts";
import { readFileSync } from "../base/unrecorded.ts";
import { storeOf } from "../package/artifacts.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { AccountFile } from "../rootfs/accounts.ts";
import { type DeviceLine, parseDeviceTables } from "../rootfs/device-table.ts";
import { applyDeviceLines } from "../rootfs/devices.ts";
import { type Tables, tablesOf } from "../rootfs/tables.ts";
import type { Owners } from "../rootfs/tar-writer.ts";
import { Tree } from "../rootfs/tree.ts";
import { addUsers } from "../rootfs/users.ts";
import { parseUsersTables, type UserLine } from "../rootfs/users-table.ts";
import type { Tree as Files } from "../view/layers.ts";
import type { MaintainerScripts } from "./scripts.ts";

const FILES = ["passwd", "group", "shadow"] as const;

/**
 * The users and groups of a system that has every package installed. The image's own come first, so that they get the
 * same ids as in the image.
 */
export class Accounts {
  readonly owners: Owners;
  private readonly files: Record<(typeof FILES)[number], AccountFile>;

  constructor(
    private readonly evaluation: Evaluation,
    image: Files,
    inImage: readonly string[],
    leftOut: readonly string[],
  ) {
    const tree = new Tree();
    for (const name of FILES) {
      const entry = image.get(`etc/${name}`)?.entry;
      if (entry?.type === "file")
        tree.write(`/etc/${name}`, readFileSync(storeOf(evaluation.layout).path(entry.hash)), 0o644);
    }

    for (const { usersTables } of [tablesOf(evaluation, inImage, true), tablesOf(evaluation, leftOut, false)]) {
      addUsers(tree, parseUsersTables(usersTables), evaluation.recipes.settings);
    }
    const open = (name: string): AccountFile => new AccountFile(tree, `/etc/${name}`);
    this.files = { passwd: open("passwd"), group: open("group"), shadow: open("shadow") };
    const byId = (file: AccountFile): Map<number, string> =>
      new Map([
        [0, "root"],
        ...file
          .names()
          .toReversed()
          .map((name) => [file.id(name) ?? -1, name] as const),
      ]);
    this.owners = { users: byId(this.files.passwd), groups: byId(this.files.group) };
  }

  /** All that a package's `.ipk` takes from these accounts, as text for its key. */
  keyOf(name: string): string {
    const { users, lines } = this.read(name);
    const ids = [...this.owners.users, ...this.owners.groups];
    const rows = users.map((user) => this.files.shadow.row(user.name ?? ""));
    const placeless = (key: string, value: unknown): unknown => (key === "place" ? undefined : value);
    const named = JSON.stringify([users, lines], placeless);
    const isUsed = ([id, owner]: [number, string]): boolean =>
      named.includes(`"${owner}"`) || named.includes(`"${id}"`);
    return JSON.stringify([named, rows, ids.filter(isUsed)]);
  }

  /** Gives a package's files their owners and modes, and has its `preinst` make its users. */
  apply(name: string, tree: Tree, scripts: MaintainerScripts, warn: Warn): void {
    const { passwd, group, shadow } = this.files;
    const { users, lines } = this.read(name);
    for (const user of users) {
      const gid = group.id(user.group) ?? 0;
      for (const one of [user.group, ...user.groups]) scripts.call("preinst", "add_group", one, group.id(one) ?? 0);
      if (user.name === undefined) continue;
      const uid = passwd.id(user.name) ?? 0;
      const rest = [user.comment, user.home ?? "/", user.shell].join(":");
      scripts.call("preinst", "add_user", user.name, uid, user.group, rest, shadow.row(user.name)?.[1] ?? "*");
      for (const extra of user.groups) scripts.call("preinst", "add_member", extra, user.name);
      if (user.home === undefined) continue;
      tree.makeFolder(tree.resolve(user.home), 0o755, user.place);
      for (const [, node] of tree.walk(tree.resolve(user.home))) Object.assign(node, { uid, gid });
    }
    const numbered = lines.map((line): DeviceLine => {
      const owner = { user: `${passwd.id(line.user) ?? line.user}`, group: `${group.id(line.group) ?? line.group}` };
      if ("cbp".includes(line.type)) tree.makeFolder(tree.resolve(`${line.path}/..`), 0o755, line.place);
      if (line.capabilities.length > 0) {
        warn({
          message: `the .ipk of ${name} cannot hold the capabilities of ${line.path}`,
          place: line.place,
          fix: "Run setcap in the recipe's FOO_BRT_IPK_POSTINST.",
        });
      }
      // A line may be about a file of another package.
      return { ...line, ...owner, type: line.type === "f" ? "F" : line.type };
    });
    applyDeviceLines(
      tree,
      numbered.filter(({ type, path }) => type !== "r" || tree.find(path) !== undefined),
    );
  }

  private read(name: string): { users: UserLine[]; lines: DeviceLine[] } {
    const { usersTables, deviceTables }: Tables = tablesOf(this.evaluation, [name], false);
    return { users: parseUsersTables(usersTables), lines: parseDeviceTables(deviceTables) };
  }
}
