import * as fs from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BrtError } from "../../src/base/error.ts";
import { manifestHash } from "../../src/rootfs/manifest.ts";
import { tool } from "../image/readers.ts";
import { scratch } from "../support/scratch.ts";
import { ACCOUNTS, entryAt, failureOf, manifestOf } from "./support.ts";

const FILES = { ...ACCOUNTS, "usr/bin/tool": "#!/bin/sh\n", "srv/a/b": "", "dev/.keep": "" };

describe("a device table", () => {
  test("sets modes and owners, by the image's names and through its links", () => {
    const root = scratch(FILES);
    fs.symlinkSync("/usr/bin", `${root}/bin`);
    fs.linkSync(`${root}/usr/bin/tool`, `${root}/usr/bin/twin`);
    const devices = `
      /bin/tool f 4750 ann wheel - - - - -
      /srv/a/b  f -1   33  www-data - - - - -
      /absent   F 644  nobody 0 - - - - -`;
    const manifest = manifestOf(root, { devices, users: "ann 1234 ann -2 * - - -" });
    for (const name of ["tool", "twin"]) {
      expect(entryAt(manifest, `/usr/bin/${name}`)).toMatchObject({ mode: 0o4750, uid: 1234, gid: 10 });
    }
    expect(entryAt(manifest, "/usr/bin/twin").sameAs).toBe("/usr/bin/tool");
    expect(entryAt(manifest, "/srv/a/b")).toMatchObject({ mode: fs.statSync(`${root}/srv/a/b`).mode & 0o777, uid: 33 });
  });

  test("makes folders with their parents, which never shut the owner out", () => {
    const manifest = manifestOf(scratch(FILES), { devices: "/a/b d 750 0 0\n/c/d d 700 33 33\n/../../e d 755 0 0" });
    expect(["/a", "/a/b", "/c", "/c/d", "/e"].map((path) => entryAt(manifest, path))).toMatchObject([
      { mode: 0o750 },
      { mode: 0o750 },
      { mode: 0o711, uid: 0 },
      { mode: 0o700, uid: 33 },
      { type: "folder" },
    ]);
  });

  test("changes a folder recursively, follows no link, and leaves a dangling one alone", () => {
    const root = scratch(FILES);
    fs.symlinkSync("/nowhere", `${root}/srv/dangling`);
    fs.symlinkSync("/usr/bin/tool", `${root}/srv/tool`);
    const manifest = manifestOf(root, { devices: "/srv r 770 33 33 - - - - -" });
    for (const path of ["/srv", "/srv/a/b"]) expect(entryAt(manifest, path)).toMatchObject({ mode: 0o770, uid: 33 });
    expect(entryAt(manifest, "/srv/dangling")).toMatchObject({ mode: 0o777, uid: 0, target: "/nowhere" });
    expect(entryAt(manifest, "/usr/bin/tool").uid).toBe(0);
  });

  test("makes nodes and ranges as makedevs does", () => {
    const devices = `
      /dev/hda b 640 0 0 3 0 0 0 -
      /dev/uio c 600 0 0 252 1 6 2 3
      /dev/one c 600 0 0 9 4 7 1 1
      /dev/log p 666 0 0 - - - - -`;
    const nodes = manifestOf(scratch(FILES), { devices }).entries.filter(({ path }) => /^\/dev\/\w/.test(path));
    expect(nodes.map(({ path, type, major, minor }) => [path, type, major, minor].join(" ").trim())).toEqual([
      "/dev/hda block 3 0",
      "/dev/log fifo",
      "/dev/one char 9 4",
      "/dev/uio6 char 252 1",
      "/dev/uio7 char 252 3",
      "/dev/uio8 char 252 5",
    ]);
  });

  test.for([
    "cap_net_raw+ep",
    "cap_sys_admin+eip cap_net_admin+eip",
    "CAP_BPF,cap_kill=p cap_kill-p+i",
    "cap_checkpoint_restore,cap_chown=ie",
  ])("encodes %s as setcap does", (text) => {
    const root = scratch(FILES);
    const devices = `/usr/bin/tool f 755 0 0\n${text.replace(/(^| )/g, "\n|xattr ")}`;
    const script = 'CAP=security.capability; setcap "$1" "$2"; getfattr --absolute-names -e hex -n $CAP "$2"';
    const theirs = tool("fakeroot", "sh", "-ec", script, "sh", text, `${root}/usr/bin/tool`);
    const ours = entryAt(manifestOf(root, { devices }), "/usr/bin/tool").xattrs["security.capability"];
    expect(theirs).toContain(`=0x${ours}\n`);
  });

  test.for([
    ["\n/absent f 644 0 0", "devices.txt:2: the image has no regular file /absent"],
    ["/absent r 644 0 0", "the image has no folder /absent"],
    ["/no/null c 666 0 0 1 3", "the image has no folder /no to hold /no/null"],
    ["/srv c 666 0 0 1 3", "/srv is a folder"],
    ["/srv/a/b/c d 755 0 0", "/srv/a/b is in the image already"],
    ["/srv d 755 daemon 0", `"daemon" is neither an id nor a name in the image's /etc/passwd`],
    ["/srv d 755 0 whell", "Did you mean wheel?"],
    ["/srv d 789 0 0", '"789" is not a mode'],
    ["/two words f 644 0 0", "A name cannot hold a space"],
    ["/dev/x c 666 0 0 - -", '"-" is not a valid major number'],
    ["/dev/x c 666 0 0 5000 0", "no such device number"],
    ["/dev/x c 666 0 0 1 0 0 1 999999", "over 100000 nodes"],
    ["|xattr cap_kill+p", "a line of type f or F before it"],
    ["/srv/a/b f 644 0 0\n|xattr cap_net_rav+p", "Did you mean cap_net_raw?"],
    ["/srv/a/b f 644 0 0\n|xattr cap_kill+ep\n|xattr cap_chown+p", "all effective, or none"],
  ])("refuses %j", async ([devices, message]) => {
    expect(await failureOf(() => manifestOf(scratch(FILES), { devices }))).toContain(message);
  });
});

test("any table gives a manifest or an error with its line", () => {
  const root = scratch(FILES);
  fs.symlinkSync("loop", `${root}/loop`);
  const path = fc.constantFrom(
    "/",
    "/loop",
    "/loop/x",
    "/etc",
    "/etc/passwd",
    "/srv/a/b",
    "/dev/x",
    "..",
    "/n/../m/",
    "-",
  );
  const id = fc.constantFrom("-1", "-2", "0", "33", "700", "root", "4294967295", "-");
  const name = fc.constantFrom("a", "b", "-", "www-data", "wheel", "__proto__");
  const line = (...columns) =>
    fc.tuple(...columns.map((column) => fc.oneof({ arbitrary: column, weight: 30 }, fc.string())));
  const table = (lines) => fc.array(lines, { maxLength: 3 }).map((all) => all.map((row) => row.join(" ")).join("\n"));
  const users = table(line(name, id, name, id, fc.constantFrom("*", "-", "!"), path, path, name));
  const devices = table(line(path, fc.constantFrom(..."fFdrcbp"), id, id, id, id, id, id, id, id));
  const tables = fc.oneof(fc.record({ users }), fc.record({ devices }));
  const property = fc.property(tables, (given) => {
    try {
      const { entries } = manifestOf(root, given);
      expect(entries[0]).toMatchObject({ path: "/", type: "folder" });
    } catch (error) {
      if (!(error instanceof BrtError) || error.place?.line === undefined) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: Number(process.env.BRT_TEST_RUNS ?? 1500) });
});

describe("a manifest", () => {
  test("has a hash that sees modes and content, but not the folder's path", () => {
    const hashOf = (files, devices) => manifestHash(manifestOf(scratch(files), { devices }));
    expect(hashOf(FILES)).toBe(hashOf(FILES));
    expect(hashOf({ ...FILES, "srv/a/b": "x" })).not.toBe(hashOf(FILES));
    expect(hashOf(FILES, "/srv/a/b f 400 0 0")).not.toBe(hashOf(FILES));
  });

  test("has nothing below /run and /tmp", () => {
    const { entries } = manifestOf(scratch({ "run/lock/x": "", "tmp/y": "" }));
    expect(entries.map(({ path }) => path)).toEqual(["/", "/run", "/tmp"]);
  });

  test("does not lose a name that is not UTF-8 in silence", async () => {
    const root = scratch();
    const file = Buffer.from(`${root}/caf\xe9`, "latin1");
    fs.writeFileSync(file, "");
    expect(await failureOf(() => manifestOf(root))).toContain("its name is not UTF-8");
    fs.unlinkSync(file);
  });
});
