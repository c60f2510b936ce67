import { tmpdir } from "node:os";
import { unrecordedDisk } from "../base/disk.ts";
import { UsageError } from "../base/error.ts";
import { listFolder, removeTree, temporaryName } from "../base/files.ts";
import { Shell } from "../base/shell.ts";
import { kconfigTools, type ToolIo } from "../configure/package/tools.ts";
import { glob } from "../make/index.ts";

type Tool = (args: string[], io: ToolIo) => Promise<void> | void;

/** Runs what a recipe's command asks for as `$(BRT_TOOL) NAME ARGS…`. */
export async function runTool([name = "", ...args]: readonly string[], io: ToolIo): Promise<void> {
  const tools: Record<string, Tool> = {
    ...kconfigTools,
    "apply-patches": applyPatches,
    "boot-key": printBootKey,
    "preset-units": async (words) => (await import("../rootfs/units.ts")).presetUnits(words),
  };
  if (tools[name]) return tools[name](args, io);
  const tool = (await import("../toolchain/index.ts")).toolchainTools[name];
  if (!tool) throw new UsageError(`there is no tool ${name}`);
  await tool(args);
}

/** Buildroot's `$(APPLY_PATCHES) SOURCE_DIR PATCH_DIR [PATTERN...]`. */
async function applyPatches(
  [source = ".", folder = ".", ...patterns]: string[],
  { env, print }: ToolIo,
): Promise<void> {
  const { applyPatch, patchesIn } = await import("../download/index.ts");
  const matching = (patterns.length > 0 ? patterns : ["*"]).flatMap((pattern) =>
    glob(unrecordedDisk, `${folder}/${pattern}`, "."),
  );
  const log = temporaryName(`${tmpdir()}/log`);
  const shell = new Shell(log, { env, signal: new AbortController().signal, warn() {}, progress() {} });
  try {
    for (const file of listFolder(folder).includes("series") ? patchesIn(unrecordedDisk, folder) : matching) {
      print(`Applying ${file}`);
      await applyPatch(file, source, shell);
    }
  } finally {
    shell.close();
    removeTree(log);
  }
}

async function printBootKey([file = ""]: string[], { print }: ToolIo): Promise<void> {
  const { bootKeySource, publicCertificates } = await import("../release/keys.ts");
  print(bootKeySource(publicCertificates(unrecordedDisk.readText(file), file)[0], file));
}
