import { tmpdir } from "node:os";
import { basename, dirname } from "node:path";
import { BrtError } from "../base/error.ts";
import { isInside, listFolder, removeTree, stat } from "../base/files.ts";
import { words } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { Compiler } from "./compiler.ts";
import { absence, externalInputs } from "./external.ts";
import { importSysroot, linkLibraryFolders } from "./external-sysroot.ts";
import { requireMatch } from "./findings.ts";
import { identityOf } from "./identity.ts";
import { type Probe, probeToolchain, realProgram, tryToLink } from "./probe.ts";
import { installRuntime, stageGccLibraries } from "./runtime.ts";
import { pieSwitch, readSetup, type ToolchainSetup, targetFlags } from "./setup.ts";
import { COMPILERS, installWrappers, linkAliases, REAL, writeProgram } from "./wrapper.ts";

/** Other names of the compilers, which must not get past the wrapper. */
const UNLINKED: RegExp = /^(?:cc|c\+\+|(?:gcc|g\+\+|gfortran)-[\d.]+)$/;

/** The `external-toolchain` tool: checks a toolchain against the options, and installs it as any other. */
export async function installExternalToolchain(args: string[]): Promise<void> {
  const given = readSetup(args, ["prefix", "place", "options", "target-flags"]);
  const setup = { ...given, flags: [...words(given.own["target-flags"] ?? ""), ...given.flags] };
  const { prefix = "", options = "" } = setup.own;
  const chosen = (symbol: string): boolean => words(options).includes(symbol);
  if (absence(prefix)) throw new BrtError(absence(prefix));
  const probe = await probeToolchain(prefix, targetFlags(setup));
  requireMatch(probe, chosen);

  const { gcc } = probe;
  const [loader, gccFolder, pie] = await Promise.all([gcc.loader(), gcc.gccFolder(), pieSwitch(gcc.program, setup)]);
  importSysroot(probe, loader, setup.sysroot);
  stageGccLibraries(setup, probe.libraryFolders);
  if (!setup.isStatic) linkLibraryFolders(probe, setup.target);
  const withServer = chosen("BR2_TOOLCHAIN_EXTERNAL_GDB_SERVER_COPY");
  installRuntime(setup, loader, withServer ? ["libthread_db"] : []);
  installTargetPrograms(probe, setup, withServer);

  const programs = programsOf(prefix);
  if (chosen("BR2_PACKAGE_HOST_GDB")) programs.delete("gdb");
  // Our sysroot holds one variant, at its top, so gcc must add no suffix to it. Older compilers lack that flag.
  const isSuffixless = (await gcc.run(["--no-sysroot-suffix", "-print-sysroot"])).status === 0;
  const flags = [...(isSuffixless ? ["--no-sysroot-suffix"] : []), ...setup.flags];
  const identity = identityOf(externalInputs(prefix));
  installWrappers({
    ...setup,
    flags,
    programs,
    gccFolder: asGiven(gccFolder, setup),
    identity,
    pie,
    isDistros: false,
  });
  linkAliases(setup.host, setup.name, basename(prefix).slice(0, -1));
  await requireWorking(setup);
}

/** A real path in `host/` by the name that the engine knows that folder by. */
function asGiven(path: string, { host }: ToolchainSetup): string {
  const real = fs.realpathSync(host);
  return isInside(path, real) ? host + path.slice(real.length) : path;
}

function programsOf(prefix: string): Map<string, string> {
  const programs = new Map<string, string>();
  for (const name of listFolder(dirname(prefix))) {
    const tool = name.slice(basename(prefix).length);
    if (!name.startsWith(basename(prefix)) || tool.endsWith(REAL) || UNLINKED.test(tool)) continue;
    const program = COMPILERS.includes(tool) ? realProgram(prefix, tool) : prefix + tool;
    if (program && stat(program)) programs.set(tool, program);
  }
  for (const tool of ["ar", "nm", "ranlib"])
    if (!programs.has(`gcc-${tool}`)) programs.set(`gcc-${tool}`, prefix + tool);
  return programs;
}

function installTargetPrograms(probe: Probe, setup: ToolchainSetup, withServer: boolean): void {
  const bin = `${setup.target}/usr/bin`;
  fs.mkdirSync(bin, { recursive: true });
  const ldd = `${setup.sysroot}/usr/bin/ldd`;
  // glibc's ldd names bash in its first line, but runs under any shell, and the image may have no bash.
  const script = probe.libc === "glibc" && stat(ldd) ? fs.readFileSync(ldd, "utf8") : undefined;
  if (script) writeProgram(`${bin}/ldd`, script.replace(/^#!.*/, "#!/bin/sh"));
  if (!withServer) return;
  const root = dirname(dirname(setup.own.prefix ?? ""));
  const places = [`${probe.sysroot}/usr`, `${probe.sysroot}/../debug-root/usr`, probe.startFolder, root];
  const server = places.map((place) => `${place}/bin/gdbserver`).find((file) => stat(file));
  if (!server) {
    throw new BrtError("the external toolchain has no gdbserver", {
      fix: "Turn BR2_TOOLCHAIN_EXTERNAL_GDB_SERVER_COPY off.",
    });
  }
  fs.writeFileSync(`${bin}/gdbserver`, fs.readFileSync(server), { mode: 0o755 });
}

/** A layout that brt has misread must show here, and not in some package's configure script. */
async function requireWorking({ host, name, isStatic }: ToolchainSetup): Promise<void> {
  const scratch = fs.mkdtempSync(`${tmpdir()}/brt-probe-`);
  const details = await tryToLink(new Compiler(`${host}/bin/${name}-gcc`, isStatic ? ["-static"] : []), scratch);
  removeTree(scratch);
  if (details) throw new BrtError("the external toolchain cannot link against brt's copy of its sysroot", { details });
}
