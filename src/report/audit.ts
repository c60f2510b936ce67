// Looks through a root filesystem for what should not ship.
import { createPrivateKey } from "node:crypto";
import { basename } from "node:path";
import { hardeningOf, headerOf } from "../base/elf.ts";
import { BrtError } from "../base/error.ts";
import { escapeRegExp } from "../base/portable.ts";
import type { Settings } from "../base/settings.ts";
import { words } from "../base/text.ts";
import { certificatesIn, isDevelopment } from "../release/keys.ts";
import { readContent } from "../rootfs/content.ts";
import type { Entry, FileEntry, Manifest } from "../rootfs/entry.ts";
import { isHashOf } from "../rootfs/password.ts";

const KINDS = [
  "password",
  "development-key",
  "private-key",
  "debugger",
  "world-writable",
  "setuid",
  "hardening",
  "build-path",
] as const;

export interface Finding {
  readonly kind: (typeof KINDS)[number];
  /** A path in the image, or a user's name. */
  readonly subject: string;
  readonly text: string;
}

export interface Audited {
  readonly manifest: Manifest;
  readonly settings: Settings;
  /** The folders of the build machine. */
  readonly folders: readonly string[];
}

/** What is tried first against a device on a network. */
const GUESSES: readonly string[] = words(
  "root admin administrator password Password pass passwd toor default changeme guest user test linux buildroot brt " +
    "raspberry orangepi support system secret 0000 1111 123 1234 12345 123456 12345678 123456789 admin123 root123 qwerty",
);
/** A library that reads keys has the first line too, but no data after it. */
const PEM_KEY: RegExp = /-----BEGIN [A-Z\d ]*PRIVATE KEY(?: BLOCK)?-----(?:\s|\\n|[\w-]+: [^\n]*)*[A-Za-z\d+/]{40}/;
const DROPBEAR_KEY: RegExp = /^\0\0\0.(?:ssh-(?:rsa|dss|ed25519)|ecdsa-sha2-nistp\d+)\0/s;
const LONGEST_KEY: number = 8192;
/** Pieces of a large file overlap by this much, so that nothing is missed at a seam. */
const OVERLAP: number = 16384;
/** A smaller program may have no function that the usual stack protector would guard. */
const SURELY_GUARDED: number = 128 * 1024;
const LONGEST_PROGRAM: number = 2 ** 30;

export function audit(audited: Audited): Finding[] {
  const findings = audited.manifest.entries.flatMap((entry) => [
    ...modeFindings(entry),
    ...(entry.type === "file" && entry.sameAs === undefined ? contentFindings(entry, audited) : []),
  ]);
  return sorted([...passwordFindings(audited), ...findings]);
}

export function sorted(findings: readonly Finding[]): Finding[] {
  return [...findings].sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
}

function bytesOf(file: FileEntry): Buffer {
  return Buffer.concat([...readContent(file)]);
}

function passwordFindings({ manifest, settings }: Audited): Finding[] {
  const fieldsOf = (path: string): [string, string][] => {
    const file = manifest.entries.find((entry) => entry.path === path);
    const lines =
      file?.type === "file"
        ? bytesOf(file)
            .toString()
            .matchAll(/^([^:#\n]+):([^:\n]*):/gm)
        : [];
    return Array.from(lines, ([, user = "", field = ""]) => [user, field]);
  };
  const shadow = new Map(fieldsOf("/etc/shadow"));
  const names = ["BR2_TARGET_GENERIC_HOSTNAME", "BR2_BRT_PRODUCT_NAME"].map(settings.text).filter(Boolean);
  return fieldsOf("/etc/passwd").flatMap(([user, own]): Finding | [] => {
    const hash = own === "x" ? (shadow.get(user) ?? "*") : own;
    if (hash === "") return { kind: "password", subject: user, text: "has no password" };
    if (/^[./\w]{13}$/.test(hash))
      return { kind: "password", subject: user, text: "has a DES hash, which is soon broken" };
    const isGuessed = [user, ...names, "", ...GUESSES].some((guess) => isHashOf(hash, guess));
    return isGuessed ? { kind: "password", subject: user, text: "has a password that anyone would try" } : [];
  });
}

function modeFindings({ type, mode, path, uid, gid, sameAs }: Entry): Finding[] {
  const findings: Finding[] = [];
  const add = (kind: Finding["kind"], text: string): void => void findings.push({ kind, subject: path, text });
  if (type !== "folder" && basename(path) === "gdbserver") add("debugger", "lets whoever reaches it run anything");
  if (sameAs !== undefined) return findings;
  // Anyone may add to a sticky folder such as /tmp, but not replace what is there.
  if (mode & 0o002 && (type === "file" || (type === "folder" && !(mode & 0o1000))))
    add("world-writable", `has the mode ${mode.toString(8)}`);
  if (type === "file" && mode & 0o6000) add("setuid", `runs as ${mode & 0o4000 ? `user ${uid}` : `group ${gid}`}`);
  return findings;
}

function contentFindings(file: FileEntry, { settings, folders }: Audited): Finding[] {
  const found = new Map<Finding["kind"], string>();
  // A folder's name counts only as the start of a path, or /root would be found in /usr/root.
  const names = folders.map((folder) => escapeRegExp(Buffer.from(folder).toString("latin1")));
  const path = new RegExp(`(?<![\\w./-])(?:-[A-Za-z])?((?:${names.join("|")})(?![\\w.-])[!-~]{0,60})`);
  let text = "";
  for (const piece of readContent(file)) {
    const isFirst = text === "";
    if (isFirst && file.size < LONGEST_KEY && isBinaryKey(piece)) found.set("private-key", "is a private key");
    const faults =
      isFirst && headerOf(piece) && file.size < LONGEST_PROGRAM ? lackedHardening(bytesOf(file), settings) : [];
    if (faults.length > 0) found.set("hardening", `lacks ${faults.join(", ")}`);
    text = text.slice(-OVERLAP) + piece.toString("latin1");
    if (PEM_KEY.test(text)) found.set("private-key", "holds a private key");
    if (certificatesIn(text).some(isDevelopment)) found.set("development-key", "trusts a development key");
    const named = names.length > 0 && path.exec(text)?.[1];
    if (named && !found.has("build-path")) found.set("build-path", `names ${named.replace(/[/.]?_{4,}.*/, "")}`);
  }
  return Array.from(found, ([kind, said]) => ({ kind, subject: file.path, text: said }));
}

function isBinaryKey(bytes: Buffer): boolean {
  if (DROPBEAR_KEY.test(bytes.toString("latin1", 0, 32))) return true;
  return (["pkcs8", "pkcs1", "sec1"] as const).some((type) => {
    try {
      return bytes[0] === 0x30 && createPrivateKey({ key: bytes, format: "der", type }) !== undefined;
    } catch {
      return false;
    }
  });
}

function lackedHardening(bytes: Buffer, { flag }: Settings): string[] {
  const header = headerOf(bytes);
  const program = header && hardeningOf(bytes, header);
  if (!program) return [];
  const asksGuard =
    flag("BR2_SSP_ALL") || (bytes.length > SURELY_GUARDED && (flag("BR2_SSP_STRONG") || flag("BR2_SSP_REGULAR")));
  const lacks = {
    "position independence": (flag("BR2_PIC_PIE") || flag("BR2_RELRO_FULL")) && !program.isPositionIndependent,
    RELRO: (flag("BR2_RELRO_PARTIAL") || flag("BR2_RELRO_FULL")) && !program.hasRelro,
    "binding at start": flag("BR2_RELRO_FULL") && !program.isStatic && !program.bindsAtStart,
    // A static program that is stripped no longer names the function.
    "the stack protector": asksGuard && !program.isStatic && !bytes.includes("__stack_chk_fail"),
  };
  return Object.entries(lacks).flatMap(([what, isLacking]) => (isLacking ? what : []));
}

export function keyOf({ kind, subject }: Pick<Finding, "kind" | "subject">): string {
  return `${kind} ${subject}`;
}

/** The lines of `audit-accepted`, by `keyOf`, with their numbers. */
export function parseAccepted(text: string, file: string): Map<string, number> {
  const accepted = new Map<string, number>();
  for (const [index, line] of text.split(/\r?\n/).entries()) {
    // A line may be pasted from the list, with its third column.
    const [, word, subject] = /^\s*(\S+)\s*(.*?)(?:\s\s.*|\t.*|\s*)$/.exec(line.replace(/(?:^|\s)#.*/, "")) ?? [];
    if (word === undefined) continue;
    const kind = KINDS.find((one) => one === word);
    if (!kind || !subject) {
      throw new BrtError(kind ? `${kind} names nothing` : `audit has no kind "${word}"`, {
        place: { file, line: index + 1 },
        fix: `Write a kind and a path, as in "setuid /bin/busybox". The kinds are ${KINDS.join(", ")}.`,
      });
    }
    accepted.set(keyOf({ kind, subject }), index + 1);
  }
  return accepted;
}
