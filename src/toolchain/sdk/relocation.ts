import { copyFile, stat } from "../../base/files.ts";
import * as fs from "../../base/unrecorded.ts";
import { writeProgram } from "../wrapper.ts";

/** Stands for the output folder in an SDK's files, until `relocate-sdk.sh` puts the SDK's place for its `host`. */
export const NO_PLACE: string = "/brt-sdk";

const MESON_FILE: string = "etc/meson/cross-compilation.conf";

/** The files of an SDK that hold `NO_PLACE`, by their paths in it. */
export interface Placeholders {
  readonly text: readonly string[];
  readonly binary: readonly string[];
  /** The bytes that it takes in a binary file, with the slashes before it. */
  readonly width: number;
}

/** Installs `relocate-sdk.sh` from the folder `template`, and the lists that it reads. */
export function prepareRelocation(host: string, template: string, { text, binary, width }: Placeholders): void {
  const state = `${host}/share/buildroot`;
  const old = `${NO_PLACE}/host`;
  const list = (name: string, lines: readonly string[]): void =>
    fs.writeFileSync(`${state}/${name}`, lines.map((line) => `${line}\n`).join(""));
  fs.mkdirSync(`${state}/sdk-originals`, { recursive: true });
  for (const [index, path] of text.entries()) copyFile(`${host}/${path}`, `${state}/sdk-originals/${index + 1}`);
  const padded = `${NO_PLACE.padStart(width, "/")}/host`;
  const patches = binary.flatMap((path) =>
    offsetsOf(padded, fs.readFileSync(`${host}/${path}`)).map((at) => `${at} ${padded.length} ./${path}`),
  );
  list(
    "sdk-relocs",
    text.map((path) => `./${path}`),
  );
  list("sdk-patches", patches);
  list("sdk-location", [old]);
  writeProgram(`${host}/relocate-sdk.sh`, fs.readFileSync(`${template}/relocate-sdk.sh`, "utf8"));

  // Meson 1.3 and later read @DIRNAME@ as the file's own folder, so this file needs no relocation.
  const meson = `${host}/${MESON_FILE}`;
  if (stat(meson)) fs.writeFileSync(meson, fs.readFileSync(meson, "utf8").replaceAll(old, "@DIRNAME@/../.."));
}

function offsetsOf(text: string, bytes: Buffer): number[] {
  const offsets: number[] = [];
  for (let at = bytes.indexOf(text); at >= 0; at = bytes.indexOf(text, at + text.length)) offsets.push(at);
  return offsets;
}
