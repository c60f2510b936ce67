// Bundles src/ into dist/. Run by the launcher when the sources have changed, and by `npm pack`.
import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = dirname(dirname(fileURLToPath(import.meta.url)));
const dist = `${root}/dist`;
const DAY_MS = 86_400_000;

const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: { brt: "src/cli/main.ts", kconfig: "src/kconfig/index.ts" },
  outdir: dist,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  write: false,
  logLevel: "error",
});

// Another brt may be running from dist/: its chunks stay for a day, and the entry changes last, by rename.
mkdirSync(dist, { recursive: true });
const isEntry = (file) => Number(basename(file.path) === "brt.js");
for (const file of outputFiles.sort((a, b) => isEntry(a) - isEntry(b))) {
  writeFileSync(`${file.path}.${process.pid}`, file.contents);
  renameSync(`${file.path}.${process.pid}`, file.path);
}
for (const name of readdirSync(dist).filter((file) => file.endsWith(".js"))) {
  if (statSync(`${dist}/${name}`).mtimeMs < Date.now() - DAY_MS) rmSync(`${dist}/${name}`, { force: true });
}
