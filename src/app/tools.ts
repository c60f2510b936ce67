import { tmpdir } from "node:os";
import { UsageError } from "../base/error.ts";
import { listFolder, removeTree, temporaryName } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import { Shell } from "../base/shell.ts";
import { kconfigPackageTools } from "./kconfig-index.ts";

type Tool = (args: string[]) => Promise<void>;

/** Runs what a recipe's command asks for as `$(BRT_TOOL) NAME ARGS…`. */
export async function runTool([name = "", ...args]: readonly string[]): Promise<void> {
  const { toolchainTools } = await import("../toolchain/index.ts");
  const tools: Record<string, Tool> = { ...toolchainTools, ...kconfigPackageTools, "apply-patches": applyPatches };
  const tool = tools[name];
  if (!tool) throw new UsageError(`there is no tool ${name}`);
  await tool(args);
}

/** Buildroot's `$(APPLY_PATCHES) SOURCE_DIR PATCH_DIR [PATTERN...]`. */
async function applyPatches([source = ".", folder = ".", ...patterns]: string[]): Promise<void> {
  const [{ applyPatch, patchesIn }, { glob }] = await Promise.all([
    import("../download/index.ts"),
    import("../make/index.ts"),
  ]);
  const matching = (patterns.length > 0 ? patterns : ["*"]).flatMap((pattern) => glob(`${folder}/${pattern}`, "."));
  const log = temporaryName(`${tmpdir()}/log`);
  const quiet = (): void => {};
  const env = process.env as Environment;
  const shell = new Shell(log, { env, signal: new AbortController().signal, warn: quiet, progress: quiet });
  try {
    for (const file of listFolder(folder).includes("series") ? patchesIn(folder) : matching) {
      console.log(`Applying ${file}`);
      await applyPatch(file, source, shell);
    }
  } finally {
    shell.close();
    removeTree(log);
  }
}
