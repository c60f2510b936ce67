import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { connect, createServer as createTcpServer } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isLoopback, proxyFor, redact } from "../../src/base/http-address.ts";
import { basicAuthorization } from "../../src/base/http-credentials.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { redirect, rig, serve } from "./rig.ts";

const from = (site, options = {}) => rig({ ...options, source: { site, file: "f" } });
const content = async (r) => readFileSync(await r.fetch(), "utf8");

test("redirects are followed, up to a limit", async () => {
  const web = await serve({ "/f": redirect("/g"), "/g": "body", "/loop/f": redirect("/loop/f") });
  expect(await content(from(web.url))).toBe("body");
  expect((await from(`${web.url}/loop`).failure()).details[0]).toContain("more than 20 redirects");
});

test("a redirect to a server that is down does not rule out the first server", async () => {
  const down = await serve();
  const web = await serve({ "/f": redirect(down.url), "/backup/f": "body" });
  down.stop();
  const r = from(web.url, { backupSite: `${web.url}/backup` });
  expect(await content(r)).toBe("body");
  expect(r.log()).toContain(`after a redirect to 127.0.0.1:${down.port}, the connection was refused`);
});

test("a busy server is asked again, and a cut transfer goes on where it ended", async () => {
  const answers = [
    (response) => response.writeHead(503).end(),
    (response) => {
      response.writeHead(200, { etag: '"1"', "content-length": 6 }).write("abc");
      r.shell.progress = () => response.destroy();
    },
    (response) => response.writeHead(206, { "content-range": "bytes 3-5/6" }).end("def"),
  ];
  const web = await serve((_, response) => answers.shift()(response));
  const r = from(web.url);
  expect(await content(r)).toBe("abcdef");
  expect(web.requests[2].headers).toMatchObject({ range: "bytes=3-", "if-range": '"1"' });
});

test("BRT_NO_UPSTREAM holds for a site, a redirect and a proxy", async () => {
  const far = await serve({ "/f": "body" });
  const near = await serve(redirect(`${far.foreign}/f`));
  for (const r of [from(far.foreign), from(near.url), from(far.foreign, { env: { http_proxy: far.url } })]) {
    expect((await r.failure()).details[0]).toContain("BRT_NO_UPSTREAM forbids");
  }
  expect(far.paths()).toEqual([]);
  expect(await content(from(far.url, { env: { http_proxy: near.foreign } }))).toBe("body");
  expect(near.paths()).toHaveLength(1);
});

test("plain HTTP is forwarded by the proxy, with its credentials", async () => {
  const origin = await serve({ "/f": "direct" });
  const proxy = await serve({ [`${origin.url}/f`]: "by proxy" });
  const env = { http_proxy: `me:p%40ss@127.0.0.1:${proxy.port}` };
  expect(await content(from(origin.url, { env }))).toBe("by proxy");
  expect(proxy.requests[0].headers["proxy-authorization"]).toBe(basicAuthorization("me", "p@ss"));
  expect(await content(from(origin.url, { env: { ...env, NO_PROXY: "a, 127.0.0.0/8" } }))).toBe("direct");
});

test("HTTPS needs a trusted certificate, and goes through a proxy's tunnel", async () => {
  const folder = scratch();
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test";
  execFileSync("openssl", [...request.split(" "), "-addext", "subjectAltName=IP:127.0.0.1"], {
    cwd: folder,
    stdio: "ignore",
  });
  const [key, cert] = ["key", "cert"].map((name) => readFileSync(join(folder, name)));
  const origin = await serve({ "/f": "body" }, (handler) => createServer({ key, cert }, handler));
  const site = origin.url.replace("http", "https");
  expect((await from(site).failure()).details[0]).toContain("self-signed certificate");
  const env = { SSL_CERT_FILE: join(folder, "cert") };
  expect(await content(from(site, { env }))).toBe("body");
  const proxy = await serve();
  const tunnels = [];
  proxy.server.on("connect", ({ url }, socket) => {
    tunnels.push(url);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    const upstream = connect(origin.port, "127.0.0.1").on("error", () => {});
    socket.on("error", () => {});
    socket.pipe(upstream).pipe(socket);
  });
  expect(await content(from(site, { env: { ...env, HTTPS_PROXY: proxy.url } }))).toBe("body");
  expect(tunnels).toEqual([`127.0.0.1:${origin.port}`]);
});

test("credentials go to their own server, and to no log, error or other server", async () => {
  const other = await serve();
  const web = await serve(redirect(`${other.url}/f`));
  const r = from(web.url.replace("//", "//me:s3cret@"));
  const error = await r.failure();
  expect(web.requests[0].headers.authorization).toBe(basicAuthorization("me", "s3cret"));
  expect(other.requests[0].headers.authorization).toBeUndefined();
  expect(r.log() + error.message + error.details).not.toContain("s3cret");
});

test("credentials come from .netrc", async () => {
  const web = await serve({ "/f": "body" });
  const r = from(web.url);
  writeFiles(r.root, {
    ".netrc": `# machine 127.0.0.1 login no\nmachine a login x password machine\nmacdef m\nmachine 127.0.0.1\n
      machine 127.0.0.1\r\n login me password "a \\"b"\ndefault login z password z`,
  });
  await r.fetch();
  expect(web.requests[0].headers.authorization).toBe(basicAuthorization("me", 'a "b'));
});

test.each([
  ["at https://me:pw@host/a and ssh://tok@host/b", "at https://host/a and ssh://host/b"],
  ["https://me:p/w@host/a", "https://host/a"],
  ["https://me:p@w@host/a", "https://host/a"],
  ["https://host:8080/a@b", "https://host:8080/a@b"],
  ["https://host/a?private_token=x&ref=1", "https://host/a?private_token=***&ref=1"],
])("%s is shown as %s", (text, shown) => expect(redact(text)).toBe(shown));

test("only true loopback names count", () => {
  expect(["localhost", "127.9.0.1", "[::1]"].every(isLoopback)).toBe(true);
  expect(["127.0.0.1.invalid", "localhost.invalid", "0.0.0.0", ""].some(isLoopback)).toBe(false);
});

test("no_proxy matches whole labels and ports", () => {
  const direct = (no_proxy) => !proxyFor(new URL("https://a.site.invalid/"), { all_proxy: "p:1", no_proxy });
  expect(["*", "site.invalid", ".site.invalid", "*.site.invalid", "a.site.invalid:443"].every(direct)).toBe(true);
  expect(["", "ite.invalid", "site.invalid:80"].some(direct)).toBe(false);
});

test("a SOCKS proxy carries a download, and looks the name up itself", async () => {
  const origin = await serve({ "/f": "body" });
  const asked = [];
  const proxy = createTcpServer(async (socket) => {
    socket.on("error", () => {});
    await once(socket, "data");
    socket.write(Buffer.from([5, 0]));
    const [request] = await once(socket, "data");
    asked.push(request.subarray(5, -2).toString());
    socket.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
    socket.pipe(connect(request.readUInt16BE(request.length - 2), "127.0.0.1").on("error", () => {})).pipe(socket);
  }).unref();
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  const site = `http://localhost:${origin.port}`;
  for (const scheme of ["socks5", "socks5h"]) {
    expect(await content(from(site, { env: { all_proxy: `${scheme}://127.0.0.1:${proxy.address().port}` } }))).toBe(
      "body",
    );
  }
  expect(asked).toEqual(["localhost", "localhost"]);
  const env = { all_proxy: `socks5://127.0.0.1:${proxy.address().port}` };
  proxy.close();
  expect((await from(site, { env }).failure()).details[0]).toContain("the SOCKS proxy failed");
});
