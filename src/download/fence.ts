import type { AddressInfo } from "node:net";
import type { Environment } from "../base/process.ts";

/**
 * Enforces `BRT_NO_UPSTREAM` on a program that goes where its server sends it. `action` gets the variables of a proxy
 * that refuses every request, and that is used for all but this machine. `host` is the address that was checked.
 */
export async function behindFence<T>(host: string, action: (proxies: Environment) => Promise<T>): Promise<T> {
  const { createServer } = await import("node:net");
  const refusal = "HTTP/1.1 403 BRT_NO_UPSTREAM forbids it\r\nContent-Length: 0\r\nConnection: close\r\n\r\n";
  const server = createServer((socket) => socket.on("error", () => {}).once("data", () => socket.end(refusal)));
  await new Promise<void>((resolve: () => void) => server.listen(0, "127.0.0.1", resolve));
  const proxy = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const exempt = ["localhost", "127.0.0.1", "::1", host].filter(Boolean).join(",");
  try {
    return await action({ http_proxy: proxy, https_proxy: proxy, ftp_proxy: proxy, no_proxy: exempt });
  } finally {
    server.close();
  }
}
