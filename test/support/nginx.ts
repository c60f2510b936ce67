import { onTestFinished } from "vitest";
import { scratch } from "./scratch.ts";
import { startNginx } from "./servers.mjs";

/** An nginx that ends with the test. It keeps its files in `folder`. */
export async function nginx(directives = undefined, files = {}) {
  const server = await startNginx(scratch(files), directives);
  onTestFinished(server.stop);
  return server;
}
