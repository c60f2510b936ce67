// The user's own decisions, from `cve-triage` files. A line is `CVE[:PACKAGE] STATUS [until DATE] REASON`.
import { BrtError, type Place } from "../../base/error.ts";
import { nearest } from "../../base/suggest.ts";
import { CVE_ID } from "./records.ts";

export const STATUSES = ["not_affected", "false_positive", "fixed", "accepted", "affected"] as const;

export interface Decision {
  readonly id: string;
  /** Empty for every package. */
  readonly pkg: string;
  readonly status: (typeof STATUSES)[number];
  /** The last day on which it holds, or empty. */
  readonly until: string;
  readonly reason: string;
  readonly place: Place;
}

const FORM: string = "Write it as in: CVE-2024-1234 not_affected until 2030-12-31 The SOCKS proxy is never used.";
const MISTYPED_EXPIRY: RegExp = /^(?:\S*(?:til|expir)\S*\s+|\S*?)\d{1,4}[-./]\d\d?[-./]\d{2,4}(?<=\d{4}.*)\b/i;

export function parseTriage(text: string, file: string): Decision[] {
  return text.split("\n").flatMap((line, index): Decision | [] => {
    if (/^\s*(?:#|$)/.test(line)) return [];
    const place = { file, line: index + 1 };
    const [, name = "", pkg = "", word = "", until = "", reason = ""] =
      /^([^\s:]+)(?::(\S*))?\s*(\S*)\s*(?:\[?until[\s=:]+(\d[^\s\]]*)\]?\s*)?(.*)/i.exec(line.trim()) ?? [];
    const id = name.toUpperCase();
    const status = STATUSES.find((one) => one === word.toLowerCase().replace("-", "_"));
    if (!CVE_ID.test(id)) throw new BrtError(`"${name}" is not the id of a CVE`, { place, fix: FORM });
    if (!status) {
      const meant = nearest(word, STATUSES);
      const fix = `${meant ? `Did you mean ${meant}? ` : ""}A status is one of ${STATUSES.join(", ")}.`;
      throw new BrtError(word ? `"${word}" is no status` : `${id} has no status`, { place, fix });
    }
    if (until && !isDay(until)) throw new BrtError(`"${until}" is no date`, { place, fix: FORM });
    // Taken for a part of the reason, a mistyped expiry would let the decision hold for ever.
    const stray = until ? undefined : MISTYPED_EXPIRY.exec(reason)?.[0];
    if (stray) throw new BrtError(`"${stray}" looks like an expiry, and is none`, { place, fix: FORM });
    if (!reason || reason.startsWith("#"))
      throw new BrtError(`the decision on ${id} gives no reason`, { place, fix: FORM });
    return { id, pkg, status, until, reason, place };
  });
}

function isDay(text: string): boolean {
  const time = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) : Number.NaN;
  return !Number.isNaN(time) && new Date(time).toISOString().startsWith(text);
}

export function formatDecision({ id, pkg, status, until, reason }: Decision): string {
  return `${id}${pkg && `:${pkg}`} ${status} ${until && `until ${until} `}${reason}`;
}
