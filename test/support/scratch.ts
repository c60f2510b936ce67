import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { removeTree } from "../../src/base/files.ts";
import { Shell } from "../../src/base/shell.ts";

/** A new folder with these files, removed when the test ends. */
export function scratch(files = {}, parent = tmpdir()) {
  const folder = realpathSync(mkdtempSync(join(parent, "brt-")));
  onTestFinished(() => removeTree(folder));
  writeFiles(folder, files);
  return folder;
}

/** Writes `{ path: content }` below a folder. A file that starts with `#!` is executable. */
export function writeFiles(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content, { mode: String(content).startsWith("#!") ? 0o755 : 0o644 });
  }
}

/** A shell that logs to a scratch folder and keeps its warnings in `warnings`. */
export function testTask(env = {}) {
  const warnings = [];
  const shell = new Shell(join(scratch(), "log"), {
    env: { PATH: unrecordedDisk.cleanPath(process.env.PATH), LC_ALL: "C", TZ: "UTC", ...env },
    signal: new AbortController().signal,
    warn: (warning) => warnings.push(warning),
    progress: () => {},
  });
  onTestFinished(() => shell.close());
  return Object.assign(shell, { warnings });
}
