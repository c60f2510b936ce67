import { BrtError } from "../base/error.ts";
import { sha256 } from "../base/hash.ts";
import { manifestHash } from "../rootfs/entry.ts";
import { underFakeroot } from "../rootfs/fakeroot.ts";
import type { Output } from "./format.ts";

/** Runs a tool that can only read a folder, on the manifest laid out under fakeroot. */
export function runOnTree(output: Output, reason: string, command: (root: string) => string[]): Promise<void> {
  const { manifest, work, time, shell } = output;
  const root = `${work}/root`;
  const env = { SOURCE_DATE_EPOCH: `${time}` };
  return underFakeroot(manifest, { root, commands: [command(root)], time, reason, env }, shell);
}

/** The error for a tool that exited with 0, but did not do all that it was told. */
export function incompleteImage(tool: string, details: readonly string[]): BrtError {
  return new BrtError(`${tool} did not write the whole root filesystem`, {
    details: details.slice(0, 10),
    fix: "Check the format's options, and the tool's version.",
  });
}

/** A UUID that is the same for the same image, and differs between images. */
export function imageUuid({ manifest, time }: Output, options: object): string {
  const digest = sha256(JSON.stringify([manifestHash(manifest), time, options]));
  return digest.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-4$3-8$4-$5");
}
