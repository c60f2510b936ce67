import { execFileSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decodeText } from "../../src/base/text.ts";
import { manifestHash } from "../../src/rootfs/manifest.ts";
import { checkPasswordHash, hashPassword } from "../../src/rootfs/password.ts";
import { scratch } from "../support/scratch.ts";
import { ACCOUNTS, entryAt, failureOf, manifestOf, textAt } from "./support.ts";

const YESCRYPT = "$y$j9T$F5Jx5fExrKuPp53xLKQ..1$X3DX6M94c7o.9agCG9G317fhZg9SqC.5i5rd.RhAtQ7";

function rows(manifest, file) {
  const lines = textAt(manifest, file).trim().split("\n");
  return Object.fromEntries(lines.map((line) => [line.split(":")[0], line.split(":").slice(1)]));
}

describe("a users table", () => {
  test("adds users, groups and homes to the manifest, and not to the folder", () => {
    const root = scratch({ ...ACCOUNTS, "etc/gshadow": "wheel:*::root\n", "home/ann/.profile": "" });
    const users = `
      # Who may log in
      ann 1500 staff 1600 * /home/ann /bin/sh wheel,staff Åsa  Ann # the owner
      daemon 200 daemon 200 - /var/lib/daemon - -
      - - audio 29 - - - -`;
    const manifest = manifestOf(root, { users });
    expect(textAt(manifest, "/etc/passwd")).toBe(
      `${ACCOUNTS["etc/passwd"]}ann:x:1500:1600:Åsa Ann:/home/ann:/bin/sh\ndaemon:x:200:200::/var/lib/daemon:/bin/false\n`,
    );
    expect(textAt(manifest, "/etc/group")).toBe(
      "root:x:0:\nwheel:x:10:root,ann\nwww-data:x:33:\nstaff:x:1600:ann\ndaemon:x:200:\naudio:x:29:\n",
    );
    expect(textAt(manifest, "/etc/shadow")).toBe(`${ACCOUNTS["etc/shadow"]}ann:*:::::::\ndaemon::::::::\n`);
    expect(textAt(manifest, "/etc/gshadow")).toBe("wheel:*::root,ann\nstaff:*::ann\ndaemon:*::\naudio:*::\n");
    expect(entryAt(manifest, "/home/ann/.profile")).toMatchObject({ uid: 1500, gid: 1600 });
    expect(entryAt(manifest, "/var/lib/daemon")).toMatchObject({ type: "folder", uid: 200, mode: 0o755 });
    expect(entryAt(manifest, "/var/lib")).toMatchObject({ uid: 0 });
    expect(readFileSync(`${root}/etc/passwd`, "utf8")).toBe(ACCOUNTS["etc/passwd"]);
  });

  test("hashes clear passwords by the configured method, and locks those with a !", () => {
    const users = "a -2 a -2 =pa#s:s - - -\nb -2 b -2 !=two - - -";
    const settings = { BR2_TARGET_GENERIC_PASSWD_METHOD: '"sha-512"' };
    const shadow = rows(manifestOf(scratch(ACCOUNTS), { users, settings }), "/etc/shadow");
    expect(shadow.a[0]).toBe(hashPassword("pa#s:s", "sha-512", "a"));
    expect(shadow.b[0]).toBe(`!${hashPassword("two", "sha-512", "b")}`);
  });

  test("keeps the ids of what the skeleton has, and lets a later line fix an automatic id", () => {
    const users = "www-data -1 www-data -1 * - - -\ndb -1 db -1 * - - -\ndb 321 db 322 * - - wheel";
    const manifest = manifestOf(scratch(ACCOUNTS), { users });
    expect(rows(manifest, "/etc/passwd")["www-data"].slice(1, 3)).toEqual(["33", "33"]);
    expect(rows(manifest, "/etc/passwd").db.slice(1, 3)).toEqual(["321", "322"]);
    expect(rows(manifest, "/etc/group").wheel[2]).toBe("root,db");
  });

  test("gives automatic ids that later releases and other users do not move", () => {
    const uidOf = (users, name) => rows(manifestOf(scratch(ACCOUNTS), { users }), "/etc/passwd")[name][1];
    expect(uidOf("sshd -1 sshd -1 * - - -", "sshd")).toBe("164");
    expect(uidOf("avahi -1 avahi -1 * - - -\nsshd -1 sshd -1 * - - -", "sshd")).toBe("164");
    expect(uidOf("ann -2 ann -2 * - - -", "ann")).toBe("1565");
  });

  test("gives ids that are in range, unique, and the same in any order of lines", () => {
    const root = scratch(ACCOUNTS);
    const names = fc.uniqueArray(fc.stringMatching(/^u[a-z]{1,6}$/), { minLength: 100, maxLength: 200 });
    const idsOf = (lines) => {
      const passwd = rows(manifestOf(root, { users: lines.join("\n") }), "/etc/passwd");
      return Object.fromEntries(Object.entries(passwd).map(([name, row]) => [name, [Number(row[1]), Number(row[2])]]));
    };
    const property = fc.property(names, (all) => {
      const lines = all.map((name, n) => `${name} ${n % 3 ? -1 : 100 + n} ${name} -2 * - - -`);
      const ids = idsOf(lines);
      for (const column of [0, 1])
        expect(new Set(Object.values(ids).map((pair) => pair[column])).size).toBe(all.length + 2);
      expect(all.every((name) => ids[name][0] >= 100 && ids[name][0] < 1000 && ids[name][1] >= 1000)).toBe(true);
      expect(idsOf(lines.toReversed())).toEqual(ids);
    });
    fc.assert(property, { seed: 1, numRuns: 10 });
  });

  test("makes a home through the image's links, and gives an inner home to its own user", () => {
    const root = scratch({ ...ACCOUNTS, "data/keep": "" });
    symlinkSync("/data", `${root}/home`);
    const manifest = manifestOf(root, { users: "in 5 in 5 * /home/out/in - -\nout 6 out 6 * /home/out - -" });
    expect(["/data", "/data/out", "/data/out/in"].map((path) => entryAt(manifest, path).uid)).toEqual([0, 6, 5]);
  });

  test("reads the same in any encoding and spacing", () => {
    const root = scratch(ACCOUNTS);
    const clean = "ann -2 ann -2 =x /home/ann /bin/sh wheel Ann B\n";
    const messy = `\ufeff# café\r\n\r\n ${clean.trim().replaceAll(" ", "\t\u00a0")} `;
    const hashOf = (users) => manifestHash(manifestOf(root, { users }));
    expect(hashOf(decodeText(Buffer.from(messy, "utf16le")))).toBe(hashOf(clean));
  });

  test.for([
    ["a 5 a 5 * - - -\na 6 a 5 * - - -", "users.txt:2: user a has the id 6 here, but 5 at users.txt:1"],
    ["a 5 g 5 * - - -\nb 6 g 7 * - - -", "users.txt:2: group g has the id 7 here, but 5 at users.txt:1"],
    ["a 5 a 5 * - - -\nb 5 b 6 * - - -", "users.txt:2: user b cannot have the id 5: a has it, at users.txt:1"],
    ["a -1 a -1 * /a - -\na -1 a -1 * /b - -", "users.txt:2: user a has another home here than at users.txt:1"],
    ["a 33 a -1 * - - -", "www-data has it, at the image's /etc/passwd:2"],
    ["www-data -1 wheel -1 * - - -", "has the group wheel here, but the gid 33 at the image's /etc/passwd:2"],
    ["root -1 a -1 * - - -", "BR2_TARGET_GENERIC_ROOT_PASSWD"],
    ["a 0 a -1 * - - -", '"0" is not a valid uid'],
    ["a -1 a -1 * home - -", "not an absolute path"],
    ["a -1 a -1 * /home/.. - -", "cannot own /"],
    ["a -1 a -1 * /etc/passwd - -", "is not a folder"],
    ["a -1 a -1 * - - - A: B", "cannot hold a colon"],
    ["a -1 a -1", "has 4 of its 8 columns"],
    ["a -1 a -1 secret - - -", "put = before a clear password"],
    [`a -1 a -1 ${YESCRYPT} - - -`, "users.txt:1: the password of a is a yescrypt hash"],
  ])("refuses %j", async ([users, message]) => {
    expect(await failureOf(() => manifestOf(scratch(ACCOUNTS), { users }))).toContain(message);
  });
});

describe("passwords", () => {
  test.for([
    ["md5", "-1"],
    ["sha-256", "-5"],
    ["sha-512", "-6"],
  ])("by %s are those of OpenSSL", ([method, flag]) => {
    for (const clear of ["root", "pä$$ wörd🙂", "long".repeat(8), "long".repeat(32), "odd".repeat(50)]) {
      const hash = hashPassword(clear, method, "seed");
      const args = ["passwd", flag, "-salt", hash.split("$")[2], clear];
      expect(execFileSync("openssl", args, { encoding: "utf8" }).trim()).toBe(hash);
      checkPasswordHash(hash, "root");
    }
  });

  test("in an overlay's /etc/shadow must suit BusyBox, unless login is another program", async () => {
    const files = { ...ACCOUNTS, "etc/shadow": `root:${YESCRYPT}:::::::\n`, "bin/busybox": "busybox" };
    expect(await failureOf(() => manifestOf(scratch(files)))).toContain(
      "/etc/shadow:1: the password of root is a yescrypt",
    );
    expect(textAt(manifestOf(scratch({ ...files, "bin/login": "shadow" })), "/etc/shadow")).toContain(YESCRYPT);
  });
});
