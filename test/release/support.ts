import { execFileSync } from "node:child_process";
import { unrecordedDisk } from "../../src/base/disk.ts";

export const PATH = unrecordedDisk.cleanPath(process.env.PATH);

export function tool(folder, program, ...args) {
  return execFileSync(program, args, { cwd: folder, env: { PATH }, encoding: "utf8", stdio: "pipe" });
}

/** Makes NAME.key and NAME.crt. */
export function makeKey(folder, name, kind = "rsa:2048", ...more) {
  const files = ["-keyout", `${name}.key`, "-out", `${name}.crt`];
  tool(folder, "openssl", "req", "-x509", "-newkey", kind, "-nodes", "-subj", `/CN=${name}`, ...files, ...more);
}
