import { resolve } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError, UsageError } from "../base/error.ts";
import { printable } from "../base/text.ts";
import { isOutputFolder, Layout } from "../project/layout.ts";
import { differences, type Side } from "../report/diff.ts";
import { Inventory } from "../rootfs/inventory.ts";
import type { Session } from "./session.ts";

export async function diff(session: Session, operands: readonly string[]): Promise<void> {
  const [given] = operands;
  if (given === undefined || operands.length > 1) {
    throw new UsageError("diff needs one other output folder", { fix: "For example: brt O=new diff old" });
  }
  const folder = resolve(session.cwd, given);
  // The other build may be named by its project's folder.
  const isProject = isOutputFolder(session.disk, `${folder}/output`) && !inventoryOf(folder).build();
  const other = isProject ? `${folder}/output` : folder;
  const lines = differences(sideOf(other), sideOf(session.project().output));
  // Each line is escaped by itself, since a file's name may hold a newline.
  for (const line of lines) session.print(printable(line.replaceAll("\n", "\\n")));
  if (lines.length === 0) session.print("The options, packages and files are the same.");
}

function sideOf(output: string): Side {
  const inventory = inventoryOf(output);
  const [build, files] = [inventory.build(), inventory.files()];
  if (build && files) return { build, files };
  throw new BrtError(`${output} holds no finished build`, { fix: `Run \`brt O=${output}\` first.` });
}

function inventoryOf(output: string): Inventory {
  return new Inventory(new Layout(output, unrecordedDisk));
}
