// Turns a compiler into brt's toolchain, whether it is the distribution's, a vendor's or one that recipes built.
// All three end alike: a sysroot, wrappers in `host/bin` that hold the target's flags, and the target's libraries.
// What the tools below make is cached, so a change in it needs a new revision in `package/revisions.ts`.

import type { Disk } from "../base/disk.ts";
import { sha256 } from "../base/hash.ts";
import type { Settings } from "../base/settings.ts";
import { wrapBuiltToolchain } from "./built.ts";
import { compilerInputs, findCompiler } from "./distro.ts";
import { installDistroToolchain } from "./distro-install.ts";
import { absence, externalInputs, installedPrefix } from "./external.ts";
import { installExternalToolchain } from "./external-install.ts";
import { hostNeeds, portOf, refusal } from "./ports.ts";

export { distroEnvironment } from "./distro.ts";
export { type DistroPart, distroParts } from "./distro-parts.ts";
export { portsMenu } from "./ports.ts";

export type ToolchainFunction = (args: string[], settings: Settings) => string;

/** Functions for the recipes under `toolchain/`. None fails for want of a compiler: `brt doctor` calls them too. */
export function toolchainFunctions(
  disk: Disk,
  env: Readonly<Record<string, string | undefined>> = {},
): Record<string, ToolchainFunction> {
  return {
    "brt-distro-needs": ([triplet = "", cxx = ""]) => hostNeeds(portOf(triplet), cxx !== "").join(" "),
    "brt-distro-inputs": ([triplet = ""]) => {
      const compiler = findCompiler(disk, triplet);
      return compiler ? compilerInputs(disk, compiler).join(" ") : "";
    },
    "brt-distro-refusal": ([triplet = ""], settings) => refusal(portOf(triplet), settings),
    "brt-external-prefix": ([root = "", prefix = ""]) =>
      installedPrefix(disk, root.trim(), prefix.trim(), disk.cleanPath(env.PATH)),
    "brt-external-inputs": ([prefix = ""]) => externalInputs(disk, prefix).join(" "),
    "brt-external-absence": ([prefix = ""]) => absence(disk, prefix),
    "brt-external-place": ([prefix = ""]) => sha256(prefix),
  };
}

/** What recipes run as `$(BRT_TOOL) NAME ARGS…`. */
export const toolchainTools: Record<string, (args: string[]) => Promise<void>> = {
  "distro-toolchain": installDistroToolchain,
  "external-toolchain": installExternalToolchain,
  "wrap-toolchain": wrapBuiltToolchain,
};
