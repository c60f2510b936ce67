import { parseArgs } from "node:util";
import { BrtError } from "../base/error.ts";
import { runProgram } from "../base/process.ts";
import { words } from "../base/text.ts";
import type { Wrapping } from "./wrapper.ts";

/** What a recipe asks of a tool that installs a toolchain: `BRT_WRAPPER_OPTS`, and the tool's own options. */
export interface ToolchainSetup
  extends Pick<Wrapping, "template" | "host" | "name" | "cpuFlags" | "flags" | "protector" | "linkFlags"> {
  readonly sysroot: string;
  readonly target: string;
  readonly pie: boolean;
  /** The image gets no shared library. */
  readonly isStatic: boolean;
  readonly cxx: boolean;
  /** Shared libraries that the image needs beside the C library's, such as `libstdc++`. */
  readonly libraries: readonly string[];
  /** The tool's own options. */
  readonly own: Readonly<Record<string, string | undefined>>;
}

const COMMON: readonly string[] = words(
  "template name host-dir target-dir cpu-flags flags protector link-flags libraries",
);

export function readSetup(args: string[], own: readonly string[] = []): ToolchainSetup {
  const options = Object.fromEntries([
    ...[...COMMON, ...own].map((name) => [name, { type: "string" }] as const),
    ...["pie", "static", "cxx"].map((name) => [name, { type: "boolean" }] as const),
  ]);
  const values: Record<string, unknown> = parseArgs({ args, options }).values;
  const text = (name: string): string => String(values[name] ?? "");
  return {
    template: text("template"),
    name: text("name"),
    host: text("host-dir"),
    sysroot: `${text("host-dir")}/${text("name")}/sysroot`,
    target: text("target-dir"),
    cpuFlags: text("cpu-flags"),
    flags: words(text("flags")),
    protector: text("protector"),
    linkFlags: text("link-flags"),
    pie: values.pie === true,
    isStatic: values.static === true,
    cxx: values.cxx === true,
    libraries: words(text("libraries")),
    own: Object.fromEntries(own.map((name) => [name, text(name)])),
  };
}

/** The flags that select the target. */
export function targetFlags(setup: ToolchainSetup): string[] {
  return [...words(`${setup.cpuFlags} ${setup.protector}`), ...setup.flags];
}

/**
 * `Wrapping.pie` for this compiler.
 * Also shows that it takes the target's flags, before any package's configure script hides its complaint.
 */
export async function pieSwitch(gcc: string, setup: ToolchainSetup): Promise<boolean | undefined> {
  const flags = targetFlags(setup);
  const result = await runProgram([gcc, ...flags, "-nostdinc", "-E", "-dM", "-xc", "/dev/null"]);
  if (result.status === 0) return result.stdout.includes("#define __PIE__ ") === setup.pie ? undefined : setup.pie;
  throw new BrtError(`${gcc} refuses the target's flags: ${flags.join(" ")}`, {
    details: result.stderr.trimEnd().split("\n"),
    fix: "Check BR2_TARGET_OPTIMIZATION, or choose a core that this version of gcc knows.",
  });
}
