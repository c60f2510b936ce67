import { lstat } from "../base/files.ts";
import * as fs from "../base/unrecorded.ts";
import { resolveBelow } from "../rootfs/paths.ts";
import { formatFields } from "./control.ts";
import type { Packed } from "./pack.ts";

/** The feed's `Packages`. An opkg that was built without SHA-256 takes only a package whose MD5 is listed. */
export function formatIndex(packages: readonly Packed[], md5Of: (file: string) => string): string {
  const stanzas = packages.map(({ fields: { Description = "", ...fields }, file, size, sha256 }) =>
    formatFields({ ...fields, Filename: file, Size: `${size}`, MD5Sum: md5Of(file), SHA256sum: sha256, Description }),
  );
  return stanzas.map((stanza) => `${stanza}\n`).join("");
}

/** Writes what an installer would have written for these packages. `folder` is a path in the image. */
export function writeDatabase(root: string, folder: string, packages: readonly Packed[]): void {
  const top = root + (resolveBelow(root, folder) ?? folder);
  fs.mkdirSync(`${top}/info`, { recursive: true });
  const stanzas = packages.map(({ fields, control, paths }) => {
    const list = paths.filter((path) => !path.includes("\n") && lstat(root + path) !== undefined);
    const files = { ...control, list: list.map((path) => `${path}\n`).join("") };
    for (const [name, text] of Object.entries(files)) {
      fs.writeFileSync(`${top}/info/${fields.Package}.${name}`, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
    }
    const sums = (control.md5sums ?? "").replace(/^(\w+) {2}(.*)$/gm, " $2 $1");
    return `${formatFields({ ...fields, Status: "install ok installed" })}${sums && `Conffiles:\n${sums}`}\n`;
  });
  fs.writeFileSync(`${top}/status`, stanzas.join(""));
}
