import * as fs from "node:fs";
import { expect, test } from "vitest";
import { settingsOf } from "../../src/base/settings.ts";
import { audit } from "../../src/report/audit.ts";
import { inlineContent } from "../../src/rootfs/entry.ts";
import { Rig } from "../engine/rig.ts";
import { makeKey, tool } from "../release/support.ts";
import { scratch } from "../support/scratch.ts";

const file = (path, content, mode = 0o644) => ({
  path,
  type: "file",
  mode,
  uid: 0,
  gid: 0,
  ...inlineContent(Buffer.from(content)),
});

function found(entries, options = []) {
  const settings = settingsOf((name) => (options.includes(name) ? "y" : ""));
  const findings = audit({ manifest: { entries }, settings, folders: ["/home/me/fw"] });
  return findings.map(({ kind, subject, text }) => `${kind} ${subject} ${text}`);
}

test("passwords that are empty or soon guessed are found, whoever hashed them", () => {
  const hash = (kind, clear) => tool(".", "openssl", "passwd", kind, clear).trim();
  const fields = {
    root: "",
    ann: hash("-6", "ann"),
    bob: hash("-1", "admin"),
    cy: hash("-5", "123456"),
    di: hash("-6", "k9#Lq-vv2"),
    ed: "*",
    fay: `!${hash("-5", "fay")}`,
  };
  const lines = (fieldOf) =>
    Object.keys(fields)
      .map((user) => `${user}:${fieldOf(user)}:0:\n`)
      .join("");
  const findings = found([
    file("/etc/passwd", `${lines(() => "x")}gus::1:\n`),
    file(
      "/etc/shadow",
      lines((user) => fields[user]),
    ),
  ]);
  expect(findings.map((line) => line.split(" ")[1])).toEqual(["root", "ann", "bob", "cy", "gus"]);
});

test("private keys are found in each form, and a library that only reads them is not", () => {
  const folder = scratch();
  makeKey(folder, "a");
  tool(folder, "openssl", "pkey", "-in", "a.key", "-outform", "der", "-out", "der");
  tool(folder, "openssl", "rsa", "-in", "a.key", "-traditional", "-aes128", "-passout", "pass:abcd", "-out", "locked");
  tool(folder, "ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", "ssh");
  const read = (name) => fs.readFileSync(`${folder}/${name}`);
  fs.writeFileSync(`${folder}/large`, Buffer.concat([Buffer.alloc(2 ** 20 - 20), read("a.key")]));
  const keys = [
    ...["a.key", "der", "locked", "ssh"].map((name) => file(`/${name}`, read(name))),
    ...[
      file("/json", JSON.stringify({ key: `${read("a.key")}` })),
      file("/dropbear", "\0\0\0\x0bssh-ed25519\0\0\0@key"),
    ],
    { ...file("/large", read("large")), content: { file: `${folder}/large` } },
  ];
  const others = [
    file("/lib", "-----BEGIN OPENSSH PRIVATE KEY-----\n\0"),
    file("/crt", read("a.crt")),
    file("/pub", read("ssh.pub")),
  ];
  expect(found([...keys, ...others]).map((line) => line.split(" ")[1])).toEqual(keys.map(({ path }) => path));
});

test("modes, a debugger and the build's paths are found", () => {
  const folder = (path, mode) => ({ path, type: "folder", mode, uid: 0, gid: 0 });
  const entries = [
    ...[
      folder("/tmp", 0o1777),
      folder("/open", 0o777),
      file("/note", "", 0o666),
      file("/su", "", 0o4755),
      file("/usr/bin/gdbserver", ""),
    ],
    ...[file("/flags", "gcc -I/home/me/fw/include\0"), file("/near", "/home/me/fw2 /srv/home/me/fw")],
  ];
  expect(found(entries)).toEqual([
    "debugger /usr/bin/gdbserver lets whoever reaches it run anything",
    "world-writable /open has the mode 777",
    "world-writable /note has the mode 666",
    "setuid /su runs as user 0",
    "build-path /flags names /home/me/fw/include",
  ]);
});

test.each(["gcc", "mips-linux-gnu-gcc"])("programs of %s are held to the hardening that is asked for", (compiler) => {
  const folder = scratch({ "a.c": "int main(void) { return 0; }" });
  const FLAGS = {
    hard: "-fPIE -pie -Wl,-z,relro,-z,now -fstack-protector-all",
    lazy: "-fPIE -pie -Wl,-z,relro,-z,lazy -fstack-protector-all",
    soft: "-no-pie -Wl,-z,norelro,-z,lazy -fno-stack-protector",
    library: "-shared -fPIC -Wl,-z,norelro",
  };
  const entries = Object.entries(FLAGS).map(([name, flags]) => {
    tool(folder, compiler, "a.c", "-o", name, ...flags.split(" "));
    return file(`/${name}`, fs.readFileSync(`${folder}/${name}`));
  });
  expect(found(entries)).toEqual([]);
  expect(found(entries, ["BR2_PIC_PIE", "BR2_RELRO_FULL", "BR2_SSP_ALL"])).toEqual([
    "hardening /lazy lacks binding at start",
    "hardening /soft lacks position independence, RELRO, binding at start, the stack protector",
  ]);
});

test("the goal fails until each finding is mended or accepted", async () => {
  const rig = new Rig().set({ BR2_ROOTFS_OVERLAY: "overlay" });
  await rig.build("keys");
  rig.write({
    "overlay/etc/trusted": fs.readFileSync(`${rig.home}/keys/development.cert.pem`),
    "overlay/etc/a path": rig.output,
  });
  const first = await rig.run("audit");
  expect([first.status, first.text]).toEqual([
    1,
    expect.stringMatching(/^development-key +\/etc\/trusted .*\(overlay\)\nbuild-path +\/etc\/a path /m),
  ]);
  rig.write({
    "audit-accepted":
      "# Agreed\r\ndevelopment-key  /etc/trusted # for now\nbuild-path /etc/a path   names /out\nsetuid /gone\n",
  });
  expect(await rig.build("audit")).toMatchObject({
    text: expect.stringContaining("No findings, beside 2"),
    errors: expect.stringContaining("audit-accepted:4\nnothing is found"),
  });
  rig.write({ "audit-accepted": "\nsuid /bin/su\n" });
  expect((await rig.run("audit")).errors).toContain('audit-accepted:2\naudit has no kind "suid"');
});
