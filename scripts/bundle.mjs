// Bundles src/ into dist/. Run by the launcher when the sources have changed, and by `npm pack`.
// The libraries go in too: npm loses a package's dependencies when it installs it globally from git.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = dirname(dirname(fileURLToPath(import.meta.url)));
/** @satisfies {import("esbuild").BuildOptions} */
const common = {
  absWorkingDir: root,
  bundle: true,
  platform: "node",
  target: "node20",
  write: false,
  logLevel: "error",
};

const [command, library, starters, http] = await Promise.all([
  // One CommonJS file with its libraries inside starts 60 ms sooner than modules do. Its parts still run on demand.
  build({
    ...common,
    entryPoints: ["src/cli/main.ts"],
    outfile: "dist/brt.cjs",
    format: "cjs",
    alias: { undici: "./undici.cjs", socks: "./undici.cjs" },
    external: ["./undici.cjs"],
    supported: { "dynamic-import": false },
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 120,
    metafile: true,
  }),
  build({
    ...common,
    entryPoints: ["src/kconfig/index.ts"],
    outfile: "dist/kconfig.js",
    format: "esm",
  }),
  build({
    ...common,
    entryPoints: { replay: "src/cli/replay.ts", load: "src/cli/load.ts" },
    outdir: "dist",
    outExtension: { ".js": ".cjs" },
    format: "cjs",
  }),
  // As large as all the rest, and needed only to fetch.
  build({
    ...common,
    stdin: {
      contents: 'export { Agent, buildConnector, ProxyAgent } from "undici"; export { SocksClient } from "socks";',
      resolveDir: root,
    },
    outfile: "dist/undici.cjs",
    format: "cjs",
    metafile: true,
  }),
]);

const folders = Object.keys({ ...command.metafile.inputs, ...http.metafile.inputs }).flatMap(
  (path) => path.match(/.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? [],
);
const notices = [...new Set(folders)].map((folder) => {
  /** @type {(name: string) => string} */
  const read = (name) => readFileSync(`${root}/${folder}/${name}`, "utf8");
  const { name, version, license } = JSON.parse(read("package.json"));
  const texts = readdirSync(`${root}/${folder}`).filter((file) => /^licen[cs]e/i.test(file));
  return [`${name} ${version} (${license})`, ...texts.map(read)].join("\n\n");
});
const licences = { path: `${root}/dist/LICENSES.txt`, contents: notices.join("\n\n") };

const hash = createHash("sha256")
  .update(Buffer.concat(command.outputFiles.map(({ contents }) => contents)))
  .digest("hex");
const files = [
  licences,
  { path: `${root}/dist/build`, contents: hash },
  // The library and its types are modules. The package's own type is the launcher's.
  { path: `${root}/dist/package.json`, contents: '{ "type": "module" }\n' },
  ...library.outputFiles,
  ...starters.outputFiles,
];

// By rename, since another brt may be starting.
mkdirSync(`${root}/dist`, { recursive: true });
for (const { path, contents } of [...files, ...http.outputFiles, ...command.outputFiles]) {
  writeFileSync(`${path}.${process.pid}`, contents);
  renameSync(`${path}.${process.pid}`, path);
}
