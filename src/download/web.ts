import { setTimeout as sleep } from "node:timers/promises";
import { HttpClient, HttpError } from "../base/http.ts";
import type { Shell } from "../base/shell.ts";
import { formatSize } from "../base/text.ts";
import { promises } from "../base/unrecorded.ts";
import type { DownloadOptions } from "./source.ts";

const SILENCE_MS: number = 60_000;
const RETRY_DELAYS_MS: readonly number[] = [200, 1000];
const PROGRESS_INTERVAL_MS: number = 100;

/** What has arrived of a file, for the next try to go on from. */
interface Transfer {
  received: number;
  /** Tells the server which edition of the file those bytes are from. */
  validator: string | undefined;
}

/** Fetches files over HTTP, with retries. */
export class Web {
  private readonly client: HttpClient;
  /** The servers that did not answer. They are remembered so that each later file does not wait for them again. */
  private readonly down: Map<string, HttpError> = new Map();

  constructor({ env, noUpstream }: Pick<DownloadOptions, "env" | "noUpstream">) {
    this.client = new HttpClient({ env, noUpstream, timeoutMs: SILENCE_MS });
  }

  async fetch(url: string, file: string, shell: Shell): Promise<void> {
    const origin = URL.canParse(url) ? new URL(url).origin : url;
    const known = this.down.get(origin);
    if (known) throw known;
    const transfer: Transfer = { received: 0, validator: undefined };
    for (let tries = 0; ; tries++) {
      try {
        return await this.receive(url, file, transfer, shell);
      } catch (error) {
        if (!(error instanceof HttpError)) throw error;
        if (error.fault === "unreachable") this.down.set(origin, error);
        const delay = RETRY_DELAYS_MS[tries];
        if (error.fault !== "flaky" || delay === undefined) throw error;
        shell.log(`${error.message}; trying again`);
        await sleep(delay);
      }
    }
  }

  private async receive(url: string, file: string, transfer: Transfer, shell: Shell): Promise<void> {
    const { received, validator } = transfer;
    const resumes = received > 0 && validator !== undefined;
    const headers: Record<string, string> = resumes ? { range: `bytes=${received}-`, "if-range": validator } : {};
    const response = await this.client.request(url, { headers, signal: shell.signal });
    const { status } = response;
    if (status === 200) {
      const etag = response.header("etag");
      transfer.received = 0;
      transfer.validator = etag?.startsWith('"') ? etag : response.header("last-modified");
    } else if (!(resumes && status === 206 && response.header("content-range")?.startsWith(`bytes ${received}-`))) {
      await response.discard();
      transfer.validator = undefined;
      const flaky = resumes || status >= 500 || status === 408 || status === 429;
      throw new HttpError(`the server answered ${status}`, flaky ? "flaky" : "final");
    }
    const length = Number(response.header("content-length"));
    const total = length > 0 ? ` of ${formatSize(transfer.received + length)}` : "";
    const output = await promises.open(file, status === 200 ? "w" : "a");
    try {
      let shownAt = 0;
      for await (const piece of response.body) {
        await output.writeFile(piece);
        transfer.received += piece.length;
        if (Date.now() - shownAt < PROGRESS_INTERVAL_MS) continue;
        shownAt = Date.now();
        shell.progress(formatSize(transfer.received) + total);
      }
    } finally {
      await output.close();
    }
  }
}
