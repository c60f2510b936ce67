import type { Goal } from "../goal.ts";

type Tool = (args: string[]) => Promise<void>;

/** What `kconfig-package` runs as `$(BRT_TOOL) NAME ARGS…`. */
export const kconfigPackageTools: Record<string, Tool> = Object.fromEntries(
  ["merge", "lay-menu", "check", "start", "finish"].map((part: string): [string, Tool] => [
    `kconfig-${part}`,
    async (args: string[]): Promise<void> => (await import("./tools.ts")).runPart(part, args),
  ]),
);

export const kconfigPackageGoals: readonly Goal[] = [];
