import { cacheFolder } from "../base/cache-folder.ts";
import { BrtError, errorCode, UsageError } from "../base/error.ts";
import { isSwitchedOn } from "../base/http-address.ts";
import { nearest } from "../base/suggest.ts";
import { formatSize } from "../base/text.ts";
import { maxCacheSize, parseSize, remoteSettings } from "../store/cache-settings.ts";
import { LocalCache, type StoredFile, totalSize } from "../store/local-cache.ts";
import type { Session } from "./session.ts";

export function cacheGoal(session: Session, operands: readonly string[]): void {
  const [action = "stats", size] = operands;
  const cache = new LocalCache(cacheFolder(session.env));
  try {
    if (action === "stats" && operands.length <= 1) stats(cache, session);
    else if (action === "prune" && operands.length <= 2) prune(cache, size, session);
    else throw misuse(action, operands);
  } catch (error) {
    if (!(error instanceof Error) || errorCode(error) === undefined) throw error;
    throw new BrtError(`cannot use the cache: ${error.message}`, { fix: "Check the folder's permissions." });
  }
}

function misuse(action: string, operands: readonly string[]): UsageError {
  const meant = nearest(action, ["stats", "prune"]);
  return new UsageError(`unknown command: brt cache ${operands.join(" ")}`, {
    fix:
      meant === undefined || meant === action
        ? "Use `brt cache stats` or `brt cache prune [SIZE]`."
        : `Did you mean \`brt cache ${meant}\`?`,
  });
}

function stats(cache: LocalCache, { env, print }: Session): void {
  const entries = cache.entries();
  const remote = remoteSettings(env);
  print(`Folder:     ${cacheFolder(env)}${isSwitchedOn(env.BRT_NO_CACHE) ? " (off: BRT_NO_CACHE is set)" : ""}`);
  print(`Entries:    ${entries.length}`);
  print(`Size:       ${formatSize(totalSize(entries))} of at most ${formatSize(maxCacheSize(env))}`);
  if (entries[0]) print(`Oldest use: ${new Date(entries[0].usedAtMs).toISOString().slice(0, 10)}`);
  print(`Remote:     ${remote ? `${remote.name} (${remote.push ? "read and push" : "read-only"})` : "none"}`);
}

function prune(cache: LocalCache, size: string | undefined, session: Session): void {
  const maxBytes = size === undefined ? maxCacheSize(session.env) : parseSize(size, "brt cache prune");
  session.perform(`Would remove ${describe(cache.surplus(maxBytes))}.`, () => {
    const removed = cache.prune(maxBytes);
    session.say(`Removed ${describe(removed)}. The cache holds ${describe(cache.entries())}.`);
  });
}

function describe(entries: readonly StoredFile[]): string {
  return `${entries.length} ${entries.length === 1 ? "entry" : "entries"} (${formatSize(totalSize(entries))})`;
}
