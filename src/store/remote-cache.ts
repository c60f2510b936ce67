import { createHash } from "node:crypto";
import { setMaxListeners } from "node:events";
import { Readable } from "node:stream";
import pLimit, { type LimitFunction } from "p-limit";
import { BrtError, errorCode, type Warn } from "../base/error.ts";
import { sha256 } from "../base/hash.ts";
import { HttpClient, HttpError, type HttpRequest, type HttpResponse } from "../base/http.ts";
import { isSwitchedOn } from "../base/http-address.ts";
import type { Environment } from "../base/process.ts";
import { encodeActionResult, packHashOf } from "./action-result.ts";
import type { Artifact } from "./artifact.ts";
import type { Blobs } from "./blobs.ts";
import type { RemoteSettings } from "./cache-settings.ts";
import { Pace } from "./pace.ts";
import { PACK_FORMAT, PackError, readPack, writePack } from "./pack.ts";

export interface CacheOptions {
  readonly env: Environment;
  readonly warn: Warn;
  readonly signal: AbortSignal;
}

const MAX_RESULT_BYTES: number = 1024 * 1024;
const CONCURRENT_READS: number = 8;
const CONCURRENT_PUSHES: number = 2;

/** An upload may be silent this many times longer, because a server may store all of it before it answers. */
const UPLOAD_PATIENCE: number = 4;

const CREDENTIALS_FIX: string = "Set BRT_REMOTE_CACHE_TOKEN, or BRT_REMOTE_CACHE_USER and _PASSWORD, or use ~/.netrc.";

const STATUS_FIXES: Readonly<Record<number, string>> = {
  401: CREDENTIALS_FIX,
  403: CREDENTIALS_FIX,
  405: "Let the server take PUT requests.",
  413: "Raise the server's limit on uploads: for nginx, `client_max_body_size 0`.",
};

class StatusError extends BrtError {
  constructor(
    readonly method: string,
    readonly status: number,
  ) {
    super(`the server answered a ${method} with ${status}`, { fix: STATUS_FIXES[status] });
  }
}

/** A server that speaks Bazel's HTTP cache protocol. Whatever it does wrong is a miss, and at most one warning a run. */
export class RemoteCache {
  private readonly client: HttpClient;
  /** Ends the requests in flight once the server is given up. */
  private readonly givenUp: AbortController = new AbortController();
  private readonly reads: LimitFunction = pLimit(CONCURRENT_READS);
  private readonly pushes: LimitFunction = pLimit(CONCURRENT_PUSHES);
  private takesPushes: boolean;
  private warned: boolean = false;

  constructor(
    private readonly settings: RemoteSettings,
    private readonly options: CacheOptions,
  ) {
    const { env, signal } = options;
    const timeoutMs = settings.timeoutMs * (UPLOAD_PATIENCE + 1);
    this.client = new HttpClient({ env, noUpstream: isSwitchedOn(env.BRT_NO_UPSTREAM), timeoutMs });
    this.takesPushes = settings.push;
    setMaxListeners(0, this.givenUp.signal);
    signal.addEventListener("abort", () => this.givenUp.abort(signal.reason), { once: true });
  }

  async has(key: string): Promise<boolean> {
    return (await this.guarded(this.reads, () => this.holds(key))) ?? false;
  }

  restore(key: string, into: Blobs): Promise<Artifact | undefined> {
    return this.guarded(this.reads, async (): Promise<Artifact | undefined> => {
      const hash = await this.lookUp(key);
      if (hash === undefined) return undefined;
      return this.read("GET", `cas/${hash}`, (body) => readPack(key, body, into));
    });
  }

  /** Does nothing unless pushing is on. The pack goes first, so that no result ever names a pack that is not there yet. */
  async push(key: string, artifact: Artifact, from: Blobs, when: "always" | "if-absent"): Promise<void> {
    await this.guarded(this.pushes, async () => {
      if (!this.takesPushes || (when === "if-absent" && (await this.holds(key)))) return;
      const pack = (): AsyncIterable<Buffer> => writePack(key, artifact, from);
      const { hash, size } = await measure(pack(), this.givenUp.signal);
      const result = encodeActionResult(hash, size);
      await this.put(`cas/${hash}`, size, pack);
      await this.put(resultPath(key), result.length, (): AsyncIterable<Buffer> => Readable.from([result]));
    });
  }

  private async holds(key: string): Promise<boolean> {
    const hash = await this.lookUp(key);
    return hash !== undefined && (await this.read("HEAD", `cas/${hash}`, smallBody)) !== undefined;
  }

  private async lookUp(key: string): Promise<string | undefined> {
    const result = await this.read("GET", resultPath(key), smallBody);
    if (result === undefined) return undefined;
    const hash = packHashOf(result);
    if (hash === undefined) throw new PackError("it is not a result of brt's");
    return hash;
  }

  private async read<T>(
    method: "GET" | "HEAD",
    path: string,
    use: (body: AsyncIterable<Buffer>) => Promise<T>,
  ): Promise<T | undefined> {
    const pace = new Pace(this.settings.timeoutMs, this.givenUp.signal);
    try {
      const response = await this.request(path, { method, signal: pace.signal });
      if (response.status === 200) return await use(pace.watch(response.body));
      await response.discard();
      if (response.status === 404 || response.status === 204) return undefined;
      throw new StatusError(method, response.status);
    } finally {
      pace.end();
    }
  }

  private async put(path: string, size: number, pieces: () => AsyncIterable<Buffer>): Promise<void> {
    const pace = new Pace(this.settings.timeoutMs * UPLOAD_PATIENCE, this.givenUp.signal);
    try {
      const response = await this.request(path, {
        method: "PUT",
        headers: { "content-length": String(size), "content-type": "application/octet-stream" },
        body: () => Readable.from(pace.watch(pieces()), { objectMode: false }),
        signal: pace.signal,
      });
      await response.discard();
      if (response.status >= 300) throw new StatusError("PUT", response.status);
    } finally {
      pace.end();
    }
  }

  private request(path: string, request: HttpRequest): Promise<HttpResponse> {
    const { url, authorization } = this.settings;
    return this.client.request(`${url}/${path}`, { ...request, authorization });
  }

  private async guarded<T>(limit: LimitFunction, exchange: () => Promise<T>): Promise<T | undefined> {
    try {
      return await limit((): Promise<T> | undefined => (this.givenUp.signal.aborted ? undefined : exchange()));
    } catch (error) {
      this.options.signal.throwIfAborted();
      const pushing = limit === this.pushes;
      const expected = error instanceof BrtError || error instanceof PackError;
      if (!expected && !(pushing && errorCode(error) !== undefined)) throw error;
      this.noteFault(error as Error, pushing);
      return undefined;
    }
  }

  /** Stops only what is bound to fail again: after a bad entry or a refused upload, other entries may still be read. */
  private noteFault(error: Error, pushing: boolean): void {
    const status = error instanceof StatusError ? error.status : 0;
    if (pushing && status !== 413) this.takesPushes = false;
    if (!pushing && (error instanceof HttpError || status >= 500)) this.givenUp.abort(error);
    if (this.warned) return;
    this.warned = true;
    const name = `the remote cache ${this.settings.name}`;
    const what =
      error instanceof PackError ? `${name} has a damaged entry` : `cannot ${pushing ? "push to" : "use"} ${name}`;
    this.options.warn({
      message: `${what}: ${error.message}`,
      details: [pushing ? "The build's result is not affected." : "What it does not serve is built here."],
      fix: error instanceof BrtError ? error.fix : undefined,
    });
  }
}

/** Each format has its own addresses, so that several releases can share a server. */
function resultPath(key: string): string {
  return `ac/${sha256(`${PACK_FORMAT} ${key}`)}`;
}

async function smallBody(body: AsyncIterable<Buffer>): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of body) {
    size += piece.length;
    if (size > MAX_RESULT_BYTES) throw new PackError("it is not a result of brt's");
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

async function measure(pieces: AsyncIterable<Buffer>, signal: AbortSignal): Promise<{ hash: string; size: number }> {
  const hash = createHash("sha256");
  let size = 0;
  for await (const piece of pieces) {
    signal.throwIfAborted();
    hash.update(piece);
    size += piece.length;
  }
  return { hash: hash.digest("hex"), size };
}
