import { resolve } from "node:path";
import { BrtError, UsageError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { printable } from "../cli/terminal.ts";
import { Layout } from "../project/layout.ts";
import { differences, type Side } from "../report/diff.ts";
import { Inventory } from "../rootfs/inventory.ts";
import type { Session } from "./session.ts";

export async function diff(session: Session, operands: readonly string[]): Promise<undefined> {
  const [given] = operands;
  if (given === undefined || operands.length > 1) {
    throw new UsageError("diff needs one other output folder", { fix: "For example: brt O=new diff old" });
  }
  const folder = resolve(session.cwd, given);
  const other = stat(`${folder}/output/.brt`) && !stat(`${folder}/.brt/inventory`) ? `${folder}/output` : folder;
  const lines = differences(sideOf(other), sideOf(session.project().output));
  // One by one, since a file's name may hold a newline.
  for (const line of lines) session.print(printable(line.replaceAll("\n", "\\n")));
  if (lines.length === 0) session.print("The options, packages and files are the same.");
}

function sideOf(output: string): Side {
  const inventory = new Inventory(new Layout(output));
  const [build, files] = [inventory.build(), inventory.files()];
  if (build && files) return { build, files };
  throw new BrtError(`${output} holds no finished build`, { fix: `Run \`brt O=${output}\` first.` });
}
