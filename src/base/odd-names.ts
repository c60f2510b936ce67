// File names that are not UTF-8, which old tarballs and sources have.
import { isUtf8 } from "node:buffer";

const ODD_BYTE: RegExp = /([\udc80-\udcff])/u;

/** Whether a path has a name that is not UTF-8. A string holds each such byte as a lone surrogate, as in Python. */
export function hasOddName(path: string): boolean {
  return ODD_BYTE.test(path);
}

/** The form in which Node's own functions take a path that may have such a name. */
export function onDisk(path: string): string | Buffer {
  if (!hasOddName(path)) return path;
  const parts = path.split(ODD_BYTE);
  return Buffer.concat(
    parts.map((part, index) => Buffer.from(index % 2 ? [part.charCodeAt(0) & 0xff] : Buffer.from(part))),
  );
}

/** The reverse of `onDisk`. */
export function nameFrom(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return String.fromCharCode(...Array.from(bytes, (byte) => (byte < 0x80 ? byte : 0xdc00 + byte)));
}
