import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

/**
 * A port of loopback that nothing listens on.
 * @returns {Promise<number>}
 */
export async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (probe.address());
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

/**
 * Starts a real nginx with WebDAV on loopback, with all its files in `root`. The benchmarks use it too.
 * @param {string} root
 * @param {string} directives
 * @returns {Promise<{ url: string, folder: string, stop: () => void }>}
 */
export async function startNginx(root, directives = "client_max_body_size 0;") {
  const port = await freePort();
  const temporaries = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  mkdirSync(root, { recursive: true });
  writeFileSync(
    `${root}/nginx.conf`,
    `daemon off; master_process off; pid pid; error_log error.log; events {}
      ${process.getuid?.() === 0 ? "user root;" : ""}
      http { access_log off; ${temporaries.join(" ")}
        server { listen 127.0.0.1:${port}; root data; dav_methods PUT; create_full_put_path on; ${directives} } }`,
  );
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const server = spawn("nginx", ["-p", root, "-c", "nginx.conf"], { env, stdio: "ignore" });
  await once(server, "spawn");
  while (!(await answers(port))) {
    if (server.exitCode !== null) throw new Error(`nginx ended; see ${root}/error.log`);
    await sleep(20);
  }
  return { url: `http://127.0.0.1:${port}/team`, folder: `${root}/data/team`, stop: () => void server.kill("SIGKILL") };
}

/**
 * @param {number} port
 * @returns {Promise<boolean>}
 */
function answers(port) {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}
