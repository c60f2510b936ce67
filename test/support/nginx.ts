import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { cleanPath } from "../../src/base/process.ts";
import { scratch, writeFiles } from "./scratch.ts";

/** A real nginx with WebDAV on loopback. It keeps its files in `folder`. */
export async function nginx(directives = "client_max_body_size 0;", files = {}) {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  const root = scratch(files);
  const temporaries = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  writeFiles(root, {
    "nginx.conf": `daemon off; master_process off; pid pid; error_log error.log; events {}
      ${process.getuid() === 0 ? "user root;" : ""}
      http { access_log off; ${temporaries.join(" ")}
        server { listen 127.0.0.1:${port}; root data; dav_methods PUT; create_full_put_path on; ${directives} } }`,
  });
  const env = { PATH: cleanPath(process.env.PATH) };
  const server = spawn("nginx", ["-p", root, "-c", "nginx.conf"], { env, stdio: "ignore" });
  await once(server, "spawn");
  onTestFinished(() => void server.kill("SIGKILL"));
  const origin = `http://127.0.0.1:${port}`;
  await expect.poll(() => fetch(origin, { method: "HEAD" }), { timeout: 30_000 }).toBeDefined();
  return { url: `${origin}/team`, folder: join(root, "data/team") };
}
