// Serves one bundle on the loopback address, in ranges as RAUC asks for them, and counts what it sends.

import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { pipeline } from "node:stream";
import { printable } from "../../base/text.ts";
import { createReadStream, statSync } from "../../base/unrecorded.ts";

export const BUNDLE_PATH: string = "/update.raucb";

export class BundleServer {
  sent: number = 0;
  readonly size: number;
  private readonly server: Server;

  constructor(file: string) {
    const { size } = statSync(file);
    this.size = size;
    this.server = createServer({ keepAliveTimeout: 0, noDelay: true }, (request, response) => {
      const [, first = "0", last = ""] = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? "") ?? [];
      const [start, end] = [Number(first), Math.min(size - 1, last ? Number(last) : size)];
      if (request.url !== BUNDLE_PATH || start > end) return void response.writeHead(start > end ? 416 : 404).end();
      const range = request.headers.range && { "Content-Range": `bytes ${start}-${end}/${size}` };
      response.writeHead(range ? 206 : 200, { "Content-Length": end - start + 1, "Accept-Ranges": "bytes", ...range });
      if (request.method === "HEAD") return void response.end();
      this.sent += end - start + 1;
      pipeline(createReadStream(file, { start, end }), response, () => {});
    });
  }

  /** Serves while `work` runs, which is given the port. */
  async during<T>(work: (port: number) => Promise<T>): Promise<T> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    try {
      return await work((this.server.address() as AddressInfo).port);
    } finally {
      this.server.close().closeAllConnections();
    }
  }
}

/** What `rauc install` has printed, without its progress and its statistics. */
export function complaintsIn(output: string): string[] {
  const lines = output
    .split(/[\r\n]+/)
    .filter((line) => !/^(?: *\d+% |rauc(?:-nbd)?-Message: |finished|idle|installing|$)/.test(line));
  return lines.slice(-8).map(printable);
}
