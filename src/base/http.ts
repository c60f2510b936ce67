import { readFileSync } from "node:fs";
import type { Readable } from "node:stream";
import type { buildConnector, Dispatcher } from "undici";
import { BrtError, errorCode } from "./error.ts";
import { stat } from "./files.ts";
import { isLoopback, proxyFor, redact } from "./http-address.ts";
import { authorizationFor } from "./http-credentials.ts";
import type { Environment } from "./process.ts";

export interface HttpOptions {
  /** The caller's, for proxies, certificates and `.netrc`. */
  readonly env: Environment;
  /** Refuse every address but loopback. */
  readonly noUpstream: boolean;
  /** How long the server may stay silent, at any point. */
  readonly timeoutMs: number;
}

export interface HttpRequest {
  readonly method?: "GET" | "HEAD" | "PUT";
  readonly headers?: Readonly<Record<string, string>>;
  /** Goes to the first URL's origin alone, in place of what the URL or `.netrc` gives. */
  readonly authorization?: string | undefined;
  /** Called again after each redirect. */
  readonly body?: () => Readable | Uint8Array;
  readonly signal: AbortSignal;
}

export interface HttpResponse {
  readonly status: number;
  header(name: string): string | undefined;
  /** Must be read to its end, or discarded. Reading throws an `HttpError` if the transfer is cut. */
  readonly body: AsyncIterable<Buffer>;
  discard(): Promise<void>;
}

/** `flaky`: the same request may work in a moment. `unreachable`: nothing on that server will. */
export type HttpFault = "flaky" | "unreachable" | "final";

/** A request got no complete answer. The message holds no credentials, and does not repeat the URL. */
export class HttpError extends BrtError {
  constructor(
    message: string,
    readonly fault: HttpFault = "final",
  ) {
    super(redact(message));
  }
}

const MAX_REDIRECTS: number = 20;
const CONNECT_TIMEOUT_MS: number = 10_000;
/** For each of a server's addresses. Node's own quarter of a second is less than one round trip on a satellite link. */
const ADDRESS_TIMEOUT_MS: number = 3000;
const SOCKS: RegExp = /^socks(?:4a?|5h?)?:$/;

const FAULTS: Readonly<Record<string, readonly [reason: string, fault: HttpFault]>> = {
  ENOTFOUND: ["the host's name is not known", "unreachable"],
  EAI_AGAIN: ["the host's name cannot be looked up", "unreachable"],
  ECONNREFUSED: ["the connection was refused", "unreachable"],
  ENETUNREACH: ["the network is unreachable", "unreachable"],
  EHOSTUNREACH: ["the host is unreachable", "unreachable"],
  UND_ERR_CONNECT_TIMEOUT: ["the connection timed out", "unreachable"],
  UND_ERR_HEADERS_TIMEOUT: ["the server did not answer in time", "unreachable"],
  UND_ERR_BODY_TIMEOUT: ["the transfer stalled", "flaky"],
  UND_ERR_SOCKET: ["the transfer was cut", "flaky"],
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: ["the transfer was cut", "flaky"],
  ECONNRESET: ["the transfer was cut", "flaky"],
  EPIPE: ["the transfer was cut", "flaky"],
  ETIMEDOUT: ["the connection timed out", "flaky"],
};

const SYSTEM_CERTIFICATES: readonly string[] = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
];

/** HTTP with proxies, redirects and credentials. Idle connections do not keep the process alive. */
export class HttpClient {
  private readonly dispatchers: Map<string, Promise<Dispatcher>> = new Map();

  constructor(private readonly options: HttpOptions) {}

  /** Any status but a redirect is an answer, not an exception. */
  async request(address: string, request: HttpRequest): Promise<HttpResponse> {
    const first = parseUrl(address, undefined, "this");
    const own = request.authorization ?? authorizationFor(first, this.options.env);
    let url = first;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      if (this.options.noUpstream && !isLoopback(url.hostname)) {
        throw new HttpError(`BRT_NO_UPSTREAM forbids ${url === first ? "" : "the redirect to "}${url.hostname}`);
      }
      const authorization = url.origin === first.origin ? own : authorizationFor(url, this.options.env);
      const response = await this.send(url, request, authorization).catch((error: unknown): never => {
        if (url.origin === first.origin || !(error instanceof HttpError)) throw error;
        // The first server did answer, and may well serve other files.
        const fault = error.fault === "flaky" ? "flaky" : "final";
        throw new HttpError(`after a redirect to ${url.host}, ${error.message}`, fault);
      });
      const location = response.header("location");
      if (![301, 302, 303, 307, 308].includes(response.status) || location === undefined) return response;
      await response.discard();
      url = parseUrl(location, url, "the redirect's target");
    }
    throw new HttpError(`there are more than ${MAX_REDIRECTS} redirects`);
  }

  private async send(url: URL, request: HttpRequest, authorization: string | undefined): Promise<HttpResponse> {
    const { signal } = request;
    try {
      const { statusCode, headers, body } = await (await this.dispatcherFor(url)).request({
        origin: url.origin,
        path: url.pathname + url.search,
        method: request.method ?? "GET",
        headers: {
          "user-agent": "brt",
          accept: "*/*",
          "accept-encoding": "identity",
          ...request.headers,
          ...(authorization === undefined ? {} : { authorization }),
        },
        body: request.body?.() ?? null,
        headersTimeout: this.options.timeoutMs,
        bodyTimeout: this.options.timeoutMs,
        signal,
      });
      // A fault before the first read would otherwise be an uncaught event. The reader still gets it.
      body.on("error", () => {});
      return {
        status: statusCode,
        header: (name) => [headers[name]].flat()[0],
        body: explained(body, signal),
        discard: () => body.dump().catch(() => {}),
      };
    } catch (error) {
      throw explain(error, signal);
    }
  }

  private dispatcherFor(url: URL): Promise<Dispatcher> {
    const named = proxyFor(url, this.options.env);
    let proxy = named === undefined ? undefined : parseProxy(named);
    // A proxy on another machine would reach its own loopback address, and not this machine's.
    if (proxy && isLoopback(url.hostname) && !isLoopback(proxy.hostname)) proxy = undefined;
    const key = `${url.protocol} ${proxy?.href}`;
    const secure = url.protocol === "https:" || proxy?.protocol === "https:";
    const dispatcher = this.dispatchers.get(key) ?? this.newDispatcher(proxy, secure);
    this.dispatchers.set(key, dispatcher);
    return dispatcher;
  }

  private async newDispatcher(proxy: URL | undefined, secure: boolean): Promise<Dispatcher> {
    const { Agent, ProxyAgent } = await import("undici");
    const timeout = Math.min(CONNECT_TIMEOUT_MS, this.options.timeoutMs);
    const plain = { timeout, autoSelectFamily: true, autoSelectFamilyAttemptTimeout: ADDRESS_TIMEOUT_MS };
    const connect = secure ? { ...plain, ca: await certificates(this.options.env) } : plain;
    if (!proxy) return new Agent({ connect });
    if (SOCKS.test(proxy.protocol)) return new Agent({ connect: await throughSocks(proxy, connect) });
    const token = authorizationFor(proxy, {});
    // Most proxies allow a tunnel to port 443 alone, so plain HTTP is forwarded.
    return new ProxyAgent({ uri: proxy.origin, token, proxyTunnel: false, proxyTls: connect, requestTls: connect });
  }
}

/** The proxy looks the server's name up, since a network that needs one often has no other way to. */
async function throughSocks(
  proxy: URL,
  options: buildConnector.BuildOptions & { readonly timeout: number },
): Promise<buildConnector.connector> {
  const [{ SocksClient }, undici] = await Promise.all([import("socks"), import("undici")]);
  const startTls = undici.buildConnector(options);
  const server = {
    host: proxy.hostname.replace(/^\[(.*)\]$/, "$1"),
    port: Number(proxy.port) || 1080,
    type: proxy.protocol.startsWith("socks4") ? 4 : 5,
    userId: decodeURIComponent(proxy.username),
    password: decodeURIComponent(proxy.password),
  } as const;
  return (target, done) => {
    const isSecure = target.protocol === "https:";
    const destination = { host: target.hostname, port: Number(target.port) || (isSecure ? 443 : 80) };
    SocksClient.createConnection({ command: "connect", proxy: server, destination, timeout: options.timeout }).then(
      ({ socket }) => (isSecure ? startTls({ ...target, httpSocket: socket }, done) : done(null, socket)),
      (error: Error) => done(new HttpError(`the SOCKS proxy failed: ${error.message}`, "unreachable"), null),
    );
  };
}

function parseProxy(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url && SOCKS.test(url.protocol) ? url : parseUrl(text, undefined, "the proxy in the environment");
}

/** Node trusts only its own list of authorities, but a company's authority is in the host's list. */
async function certificates(env: Environment): Promise<string[]> {
  const { rootCertificates } = await import("node:tls");
  const files = [env.SSL_CERT_FILE ?? "", env.NODE_EXTRA_CA_CERTS ?? "", ...SYSTEM_CERTIFICATES];
  const present = files.filter((file) => stat(file)?.isFile() === true);
  return [...rootCertificates, ...present.map((file) => readFileSync(file, "utf8"))];
}

function parseUrl(text: string, base: URL | undefined, what: string): URL {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  if (url?.protocol !== "http:" && url?.protocol !== "https:") throw new HttpError(`${what} is not an HTTP URL`);
  return url;
}

async function* explained(body: Readable, signal: AbortSignal): AsyncGenerator<Buffer> {
  try {
    yield* body;
  } catch (error) {
    throw explain(error, signal);
  }
}

function explain(error: unknown, signal: AbortSignal): unknown {
  if (signal.aborted) return signal.reason;
  if (error instanceof BrtError || !(error instanceof Error)) return error;
  const [reason, fault] = FAULTS[errorCode(error) ?? ""] ?? [error.message.trim(), "final"];
  return new HttpError(reason, fault);
}
