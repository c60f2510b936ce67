import { basename, dirname } from "node:path";
import type { Disk } from "../base/disk.ts";
import { isInside } from "../base/files.ts";
import { probeEnvironment } from "./compiler.ts";
import { distributionsFault, realProgram } from "./probe.ts";

/** The prefixes of the cross compilers in a folder, longest first. Those that are only aliases are left out. */
export function prefixesIn(disk: Disk, bin: string): string[] {
  const prefixes = disk.list(bin).flatMap((name) => /^(.+)-gcc$/.exec(name)?.[1] ?? []);
  const byProgram = new Map<string, string>();
  for (const prefix of prefixes.sort((a, b) => b.length - a.length)) {
    const program = realProgram(`${bin}/${prefix}-`, "gcc");
    const real = program && disk.realPath(program);
    if (real && (!byProgram.has(real) || basename(real).startsWith(`${prefix}-gcc`))) byProgram.set(real, prefix);
  }
  return [...byProgram.values()];
}

/** The start of the paths of an installed toolchain's programs. With no `root`, it is looked for along `searchPath`. */
export function installedPrefix(disk: Disk, root: string, prefix: string, searchPath: string): string {
  if (root) return `${root.replace(/\/+$/, "")}/bin/${prefix}-`;
  return disk.findProgram(`${prefix}-gcc`, searchPath)?.slice(0, -"gcc".length) ?? `${prefix}-`;
}

/** Why there is no toolchain to be used at `prefix`. Empty if there is one. */
export function absence(disk: Disk, prefix: string): string {
  const gcc = `${prefix}gcc`;
  if (!prefix.includes("/"))
    return `there is no ${gcc} in PATH. Set BR2_TOOLCHAIN_EXTERNAL_PATH to the toolchain's folder.`;
  if (disk.findProgram(gcc, "")) return ["/", "/usr"].includes(rootOf(disk, prefix)) ? distributionsFault(gcc) : "";
  const others = prefixesIn(disk, dirname(prefix));
  const fix =
    others.length > 0
      ? `Set BR2_TOOLCHAIN_EXTERNAL_CUSTOM_PREFIX to ${others.join(" or ")}, or run \`brt toolchain-detect\`.`
      : "Run `brt toolchain-detect PATH` with the toolchain's folder or tarball.";
  return `the external toolchain has no program ${gcc}. ${fix}`;
}

/** The folder that the toolchain is installed in. */
function rootOf(disk: Disk, prefix: string): string {
  return dirname(dirname(disk.realPath(`${prefix}gcc`)));
}

/** The folders whose content decides what the toolchain makes. A vendor's may keep parts outside its own. */
export function externalInputs(disk: Disk, prefix: string): string[] {
  if (absence(disk, prefix)) return [];
  const ask = (option: string): string => {
    const { stdout } = disk.ask({ program: `${prefix}gcc`, args: [option], env: probeEnvironment() });
    const path = stdout.trim();
    return path.startsWith("/") && disk.stat(path) ? disk.realPath(path) : "/";
  };
  const root = rootOf(disk, prefix);
  const parts = [ask("-print-sysroot"), dirname(ask("-print-file-name=include"))];
  return [root, ...parts.filter((folder) => folder !== "/" && !isInside(folder, root))];
}
