import { cacheFolder } from "../base/cache-folder.ts";
import { errorCode } from "../base/error.ts";
import { isSwitchedOn } from "../base/http-address.ts";
import type { Artifact } from "./artifact.ts";
import { artifactFault } from "./artifact-check.ts";
import type { Blobs } from "./blobs.ts";
import { maxCacheSize, remoteSettings } from "./cache-settings.ts";
import { LocalCache } from "./local-cache.ts";
import { PackError } from "./pack.ts";
import { type CacheOptions, RemoteCache } from "./remote-cache.ts";

/**
 * Artifacts by key, on this machine and on a team's server. No fault of either fails a build.
 * The blobs given to `restore` and `save` must stay until `close`, since work on them goes on in the background.
 */
export class Cache {
  private readonly local: LocalCache | undefined;
  private readonly maxBytes: number;
  private readonly remote: RemoteCache | undefined;
  private readonly background: Promise<unknown>[] = [];
  private grown: boolean = false;
  private warnedOfWriting: boolean = false;

  constructor(private readonly options: CacheOptions) {
    const { env } = options;
    const on = !isSwitchedOn(env.BRT_NO_CACHE);
    const settings = on ? remoteSettings(env) : undefined;
    this.local = on ? new LocalCache(cacheFolder(env)) : undefined;
    this.maxBytes = maxCacheSize(env);
    this.remote = settings && new RemoteCache(settings, options);
  }

  /** Changes nothing, and does not check the entry. */
  async has(key: string): Promise<boolean> {
    return this.local?.has(key) || ((await this.remote?.has(key)) ?? false);
  }

  /** What `restore` would give from this machine, if the entry's files are sound. Changes nothing. */
  async peek(key: string): Promise<Artifact | undefined> {
    return this.local?.peek(key, this.options.signal);
  }

  /** Puts an artifact's blobs, all checked, into `into`. */
  async restore(key: string, into: Blobs): Promise<Artifact | undefined> {
    const local = await this.restoreLocal(key, into);
    if (local) {
      this.later(this.remote?.push(key, local, into, "if-absent"));
      return local;
    }
    const fetched = await this.remote?.restore(key, into);
    if (fetched) this.later(this.saveLocal(key, fetched, into));
    return fetched;
  }

  /** Replaces any older entry. */
  async save(key: string, artifact: Artifact, from: Blobs): Promise<void> {
    if (!this.local) return;
    const fault = artifactFault(artifact);
    if (fault !== undefined) return this.options.warn({ message: `a package's result is not cached: ${fault}` });
    await this.saveLocal(key, artifact, from);
    this.later(this.remote?.push(key, artifact, from, "always"));
  }

  /** Finishes pushes, and evicts the least recently used entries past the cap. */
  async close(): Promise<void> {
    for (const outcome of await Promise.allSettled(this.background.splice(0))) {
      if (outcome.status === "rejected" && !this.options.signal.aborted) throw outcome.reason;
    }
    try {
      if (this.grown) this.local?.prune(this.maxBytes);
    } catch (error) {
      this.cannotWrite(error);
    }
  }

  private later(work: Promise<unknown> | undefined): void {
    if (!work) return;
    // `close` looks at the outcome. Until then, a failure must not count as unhandled.
    work.catch(() => {});
    this.background.push(work);
  }

  private async restoreLocal(key: string, into: Blobs): Promise<Artifact | undefined> {
    try {
      return await this.local?.restore(key, into, this.options.signal);
    } catch (error) {
      if (!(error instanceof PackError)) throw error;
      this.options.warn({
        message: `the cache entry ${this.local?.path(key)} is damaged: ${error.message}`,
        details: ["It is not used, and will be replaced."],
      });
      return undefined;
    }
  }

  private async saveLocal(key: string, artifact: Artifact, from: Blobs): Promise<void> {
    this.grown = true;
    try {
      await this.local?.save(key, artifact, from, this.options.signal);
    } catch (error) {
      this.options.signal.throwIfAborted();
      this.cannotWrite(error);
    }
  }

  private cannotWrite(error: unknown): void {
    if (!(error instanceof Error) || errorCode(error) === undefined) throw error;
    if (this.warnedOfWriting) return;
    this.warnedOfWriting = true;
    this.options.warn({
      message: `cannot write to the cache: ${error.message}`,
      fix: "Check its permissions, free some space with `brt cache prune SIZE`, or set BRT_CACHE_DIR.",
    });
  }
}
