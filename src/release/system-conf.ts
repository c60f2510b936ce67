// What an image's RAUC expects of a bundle, read from its system.conf.
import { dirname, resolve } from "node:path/posix";
import { BrtError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { readText } from "../base/text.ts";
import { resolveBelow } from "../rootfs/paths.ts";

export interface SlotClass {
  readonly name: string;
  readonly type: string;
  /** The bootloader chooses among its slots. */
  readonly isBootable: boolean;
  /** It has several slots that can be written, so an update must fill one. */
  readonly isRedundant: boolean;
  readonly line: number;
}

export interface SystemConf {
  readonly file: string;
  readonly compatible: string;
  /** The file of trusted certificates, on the host. */
  readonly keyring: string | undefined;
  /** The lines of `[keyring]` that say which certificates count. */
  readonly trustRules: readonly string[];
  readonly classes: readonly SlotClass[];
}

interface Section {
  readonly line: number;
  readonly values: Map<string, string>;
  readonly lines: Map<string, number>;
}

/** In the order in which RAUC looks. */
const PLACES: readonly string[] = ["/etc/rauc/system.conf", "/usr/lib/rauc/system.conf"];
const TRUST_RULES: readonly string[] = ["allow-partial-chain", "check-crl", "check-purpose"];
const ESCAPES: Readonly<Record<string, string>> = { s: " ", n: "\n", t: "\t", r: "\r" };

/** A file of an image that is laid out in `root`, if it is there. */
export function fileIn(root: string, path: string): string | undefined {
  const file = root + (resolveBelow(root, path) ?? path);
  return stat(file)?.isFile() ? file : undefined;
}

/** `overlays` only serve to name the user's own file in an error. */
export function readSystemConf(root: string, overlays: readonly string[]): SystemConf {
  const path = PLACES.find((one) => fileIn(root, one));
  const installed = path && fileIn(root, path);
  if (!installed) {
    throw new BrtError(`the image has no ${PLACES[0]}, so it could install no bundle`, {
      fix: "Run `brt set BR2_BRT_UPDATE_AB=y`, or put your own system.conf there with an overlay.",
    });
  }
  const text = readText(installed);
  const file =
    overlays.flatMap((overlay) => fileIn(overlay, path) ?? []).findLast((one) => readText(one) === text) ?? installed;
  const sections = parseKeyFile(text, file);
  const system = sections.get("system");
  const compatible = system?.values.get("compatible");
  if (!compatible)
    throw new BrtError("it names no board", {
      place: { file, line: system?.line },
      fix: "Add compatible= to [system].",
    });
  const formats = system?.values.get("bundle-formats")?.split(/\s+/) ?? [];
  if (formats.includes("-verity") || (/^\w/.test(formats[0] ?? "") && !formats.includes("verity")))
    throw new BrtError("it refuses the verity format", {
      place: { file, line: system?.lines.get("bundle-formats") },
      fix: "Add verity to bundle-formats.",
    });
  const slots = [...sections].flatMap(([title, section]) => {
    const name = /^slot\.([^.]+)\.[^.]+$/.exec(title)?.[1];
    return name && section.values.get("readonly") !== "true" ? { name, ...section } : [];
  });
  const classes = [...new Set(slots.map(({ name }) => name))].map((name): SlotClass => {
    const own = slots.filter((slot) => slot.name === name);
    return {
      name,
      type: own[0]?.values.get("type") ?? "raw",
      isBootable: own.some(({ values }) => values.has("bootname")),
      isRedundant: own.length > 1,
      line: own[0]?.line ?? 1,
    };
  });
  const trust = sections.get("keyring")?.values;
  const keyring = trust?.get("path");
  const trustRules = TRUST_RULES.flatMap((key) =>
    trust?.has(key) ? `${key}=${keyFileValue(trust.get(key) ?? "")}` : [],
  );
  return { file, compatible, classes, trustRules, keyring: keyring && fileIn(root, resolve(dirname(path), keyring)) };
}

/** GLib's format, which a bundle's manifest has too. */
export function parseKeyFile(text: string, file: string): Map<string, Section> {
  const sections = new Map<string, Section>();
  let section: Section | undefined;
  for (const [index, line] of text.split(/\r?\n/).entries()) {
    if (/^\s*(?:#|$)/.test(line)) continue;
    const title = /^\s*\[([^\]]+)\]\s*$/.exec(line)?.[1];
    const [, key, value = ""] = /^\s*([^=]*[^=\s])\s*=\s*(.*)$/.exec(line) ?? [];
    if (title !== undefined) {
      section = sections.get(title) ?? { line: index + 1, values: new Map(), lines: new Map() };
      sections.set(title, section);
    } else if (section && key) {
      section.lines.set(key, index + 1);
      section.values.set(
        key,
        value.replace(/\\(.)/g, (_, letter: string) => ESCAPES[letter] ?? letter),
      );
    } else {
      throw new BrtError("RAUC could not read this line", {
        place: { file, line: index + 1 },
        fix: "Write [section], and below it name=value.",
      });
    }
  }
  return sections;
}

/** Text as a value of such a file. */
export function keyFileValue(text: string): string {
  return text.replace(
    /[\\\n\t\r]|^ /g,
    (one) => `\\${Object.keys(ESCAPES).find((key) => ESCAPES[key] === one) ?? one}`,
  );
}
