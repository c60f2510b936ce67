import { readlinkSync, type Stats } from "node:fs";
import { parseArgs } from "node:util";
import { BrtError } from "../base/error.ts";
import { stat, walk } from "../base/files.ts";
import { hashFile, sha256 } from "../base/hash.ts";
import { runProgram } from "../base/process.ts";
import { words } from "../base/text.ts";
import { compilerInputs, type DistroCompiler, findCompiler } from "./distro.ts";
import { portOf } from "./ports.ts";
import { installRuntime, linkMultiarch, makeSysroot } from "./sysroot.ts";
import { installWrappers } from "./wrapper.ts";

/** The `distro-toolchain` tool: makes the sysroot, the programs in `host/bin` and the target's libraries. */
export async function installDistroToolchain(args: string[]): Promise<void> {
  const text = { type: "string", default: "" } as const;
  const flag = { type: "boolean", default: false } as const;
  const { values } = parseArgs({
    args,
    options: {
      triplet: text,
      name: text,
      template: text,
      "host-dir": text,
      "target-dir": text,
      "cpu-flags": text,
      flags: text,
      "link-flags": text,
      "extra-libraries": text,
      pie: flag,
      cxx: flag,
      openmp: flag,
    },
  });
  const { name, template, cxx, "host-dir": host, "target-dir": target } = values;
  const compiler = findCompiler(values.triplet);
  if (!compiler) {
    throw new BrtError(`the host has no working ${values.triplet}-gcc`, { fix: "Run `brt doctor --install`." });
  }
  const flags = words(values.flags);
  const macros = await predefinedMacros(compiler, [...words(values["cpu-flags"]), ...flags]);

  const sysroot = `${host}/${name}/sysroot`;
  makeSysroot(compiler, sysroot);
  installRuntime(compiler, target, [
    "libgcc_s",
    "libatomic",
    ...(cxx ? ["libstdc++"] : []),
    ...(values.openmp ? ["libgomp"] : []),
    ...words(values["extra-libraries"]),
  ]);
  const { multiarch } = portOf(values.triplet);
  if (multiarch) for (const root of [sysroot, target]) linkMultiarch(root, multiarch);
  installWrappers(
    {
      template,
      name,
      prefix: compiler.prefix,
      gccFolder: compiler.gccFolder,
      identity: identityOf(compiler),
      confine: true,
      cxx,
      cpuFlags: values["cpu-flags"],
      flags,
      linkFlags: values["link-flags"],
      pie: macros.includes("#define __PIE__ ") === values.pie ? undefined : values.pie,
    },
    host,
  );
}

/** Also shows that the compiler takes these flags, before any package's configure script hides its complaint. */
async function predefinedMacros(compiler: DistroCompiler, flags: readonly string[]): Promise<string> {
  const gcc = `${compiler.prefix}gcc`;
  const result = await runProgram([gcc, ...flags, "-E", "-dM", "-xc", "/dev/null"]);
  if (result.status === 0) return result.stdout;
  throw new BrtError(`${gcc} refuses the target's flags: ${flags.join(" ")}`, {
    details: result.stderr.trimEnd().split("\n"),
    fix: "Check BR2_TARGET_OPTIMIZATION, or choose a core that this version of gcc knows.",
  });
}

function identityOf(compiler: DistroCompiler): string {
  const parts: string[] = [];
  for (const input of compilerInputs(compiler)) {
    if (stat(input)?.isFile()) parts.push(hashFile(input));
    walk(input, (path: string, stats: Stats): undefined => {
      if (stats.isFile()) parts.push(path, hashFile(`${input}/${path}`));
      else if (stats.isSymbolicLink()) parts.push(path, readlinkSync(`${input}/${path}`));
    });
  }
  return sha256(parts.join("\0"));
}
