import { tmpdir } from "node:os";
import { basename, dirname, relative } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import { copyFile, isInside, listFolder, lstat, removeTree, stat, walk } from "../base/files.ts";
import { followWithin } from "../base/links.ts";
import { words } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { Compiler } from "./compiler.ts";
import { absence, externalInputs } from "./external.ts";
import { requireMatch } from "./findings.ts";
import { identityOf } from "./identity.ts";
import { type Probe, probeToolchain, realProgram, tryToLink } from "./probe.ts";
import { copyLibrary, installRuntime, linkerScript, stageGccLibraries } from "./runtime.ts";
import { pieSwitch, readSetup, type ToolchainSetup, targetFlags } from "./setup.ts";
import { COMPILERS, installWrappers, link, linkAliases, REAL, writeProgram } from "./wrapper.ts";

/** Other names of the compilers, which must not get past the wrapper. */
const UNLINKED: RegExp = /^(?:cc|c\+\+|(?:gcc|g\+\+|gfortran)-[\d.]+)$/;

/** The `external-toolchain` tool: checks a toolchain against the options, and installs it as any other. */
export async function installExternalToolchain(args: string[]): Promise<void> {
  const given = readSetup(args, ["prefix", "place", "options", "target-flags", "without"]);
  const setup = { ...given, flags: [...words(given.own["target-flags"] ?? ""), ...given.flags] };
  const { prefix = "", options = "" } = setup.own;
  const chosen = (symbol: string): boolean => words(options).includes(symbol);
  if (absence(unrecordedDisk, prefix)) throw new BrtError(absence(unrecordedDisk, prefix));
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
  for (const name of words(setup.own.without ?? "")) programs.delete(name);
  // Our sysroot holds one variant, at its top, so gcc must add no suffix to it. Older compilers lack that flag.
  const isSuffixless = (await gcc.run(["--no-sysroot-suffix", "-print-sysroot"])).status === 0;
  const flags = [...(isSuffixless ? ["--no-sysroot-suffix"] : []), ...setup.flags];
  const identity = identityOf(externalInputs(unrecordedDisk, prefix));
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

/** What else of a sysroot packages may look for. */
const OTHER_FOLDERS: readonly string[] = ["etc", "sbin", "usr/bin", "usr/sbin", "usr/libexec", "usr/share"];

/** Locales can take hundreds of megabytes. The paths in libtool's files are those of the toolchain's builder. */
const LEFT_OUT: RegExp = /^(?:locale|i18n|info|man|doc)$|\.la$/;

/**
 * Copies one variant of a toolchain's C library into the plain layout of a root filesystem: `lib64` and
 * `lib/TRIPLET` become `lib`, and the other variants stay behind.
 */
function importSysroot(probe: Probe, loader: string | undefined, staging: string): void {
  const copy = new TreeCopy(probe.sysroot ?? dirname(probe.startFolder), staging);
  const libraries = libraryFolders(probe);
  for (const [from, to] of libraries) {
    copy.add(from, to, (path) => LEFT_OUT.test(basename(path)) || isVariant(`${from}/${path}`));
  }
  for (const from of probe.headerFolders) {
    if (probe.headerFolders.some((other) => from.startsWith(`${other}/`))) continue;
    // Outside a sysroot's usr/include, g++ goes on reading its own headers where they are.
    copy.add(from, "usr/include", (path) => path === "c++" && !from.endsWith("/usr/include"));
  }
  const isRoot = lstat(`${probe.sysroot}/usr`)?.isDirectory();
  for (const folder of isRoot ? OTHER_FOLDERS : []) {
    const from = `${probe.sysroot}/${folder}`;
    if (lstat(from)?.isDirectory()) copy.add(from, folder, (path) => LEFT_OUT.test(basename(path)));
  }
  copy.finish();
  linkLibraryFolders(probe, staging);
  if (loader && probe.sharedFolder) placeLoader(probe, loader, copy);
}

/** The loader looks for libraries where the toolchain had them, so those names must lead to /lib and /usr/lib. */
function linkLibraryFolders(probe: Probe, root: string): void {
  for (const top of ["", "/usr"]) {
    const folder = `${root}${top}/${libraryPath(probe)}`;
    if (stat(folder)) continue;
    for (const parent of [`${root}${top}/lib`, dirname(folder)]) fs.mkdirSync(parent, { recursive: true });
    link(relative(fs.realpathSync(dirname(folder)), fs.realpathSync(`${root}${top}/lib`)) || ".", folder);
  }
}

/** `lib`, `lib64` or `lib/TRIPLET`: the variant's folder below the sysroot and below its `usr`. */
function libraryPath({ sysroot, startFolder }: Probe): string {
  const path = sysroot ? relative(sysroot, startFolder).replace(/^usr\//, "") : "";
  return path.startsWith("lib") ? path : "lib";
}

function libraryFolders(probe: Probe): Map<string, string> {
  const { sysroot, startFolder, sharedFolder, staticFolder } = probe;
  const usual = sysroot ? ["", "/usr"].map((top) => `${sysroot}${top}/${libraryPath(probe)}`) : [];
  const present = [sharedFolder, startFolder, staticFolder, ...usual].flatMap((folder) =>
    folder && stat(folder) ? fs.realpathSync.native(folder) : [],
  );
  return new Map(present.map((folder) => [folder, isInside(folder, `${sysroot}/usr`) ? "usr/lib" : "lib"]));
}

function isVariant(folder: string): boolean {
  let found = false;
  if (!lstat(folder)?.isDirectory()) return false;
  walk(folder, (path) => {
    found ||= /^(?:crt1\.o|libc\.so\.\d)$/.test(basename(path));
    return !found;
  });
  return found;
}

/** Puts the dynamic loader at the path that programs name. In musl, the loader is the C library itself. */
function placeLoader({ libc, sharedFolder }: Probe, loader: string, copy: TreeCopy): void {
  const beside = `${sharedFolder}/${libc === "musl" ? "libc.so" : basename(loader)}`;
  const real = [beside, copy.top + loader].flatMap((file) => followWithin(file, copy.top) ?? [])[0];
  if (real) copyLibrary(real, copy.root, loader, copy.placeOf(real));
}

/** Copies folders to new places, and mends the links and linker scripts that lead from one to another. */
class TreeCopy {
  /** Where each file and folder has gone, below `root`. */
  private readonly places: Map<string, string> = new Map();
  private readonly links: [from: string, to: string][] = [];
  private readonly scripts: [text: string, to: string][] = [];

  constructor(
    readonly top: string,
    readonly root: string,
  ) {}

  /** Copies the folder `from` to `to` below `root`. A file that is there already stays. */
  add(from: string, to: string, skip: (path: string) => boolean): void {
    fs.mkdirSync(`${this.root}/${to}`, { recursive: true });
    this.places.set(from, `/${to}`);
    walk(from, (path, stats) => {
      const [source, file] = [`${from}/${path}`, `${this.root}/${to}/${path}`];
      if (skip(path)) return false;
      if (stats.isSymbolicLink()) this.links.push([source, file]);
      else if (stats.isDirectory()) fs.mkdirSync(file, { recursive: true });
      else if (stats.isFile() && !lstat(file)) this.copy(source, file);
      if (!stats.isSymbolicLink()) this.places.set(source, `/${to}/${path}`);
      return true;
    });
  }

  placeOf(real: string): string | undefined {
    return this.places.get(real);
  }

  finish(): void {
    for (const [source, file] of this.links) {
      const real = lstat(file) ? undefined : followWithin(source, this.top);
      const place = real && this.places.get(real);
      if (place) link(relative(fs.realpathSync(dirname(file)), fs.realpathSync(this.root + place)) || ".", file);
      else if (real && stat(real)?.isFile()) this.copy(real, file);
    }
    // The linker looks for a script's absolute paths inside the sysroot. The loader comes later, into /lib.
    const moved = (path: string): string =>
      `${lstat(`${this.root}/usr/lib/${basename(path)}`) ? "/usr" : ""}/lib/${basename(path)}`;
    for (const [text, file] of this.scripts) fs.writeFileSync(file, text.replace(/(?<=[\s(])\/\w[^\s)]*/g, moved));
  }

  /** The copy gets a mode of its own, because crosstool-NG makes its toolchains read-only. */
  private copy(source: string, file: string): void {
    copyFile(source, file);
    fs.chmodSync(file, fs.statSync(source).mode & 0o100 ? 0o755 : 0o644);
    const script = /\.(?:so|a)$/.test(file) ? linkerScript(source) : undefined;
    if (script) this.scripts.push([script, file]);
  }
}
