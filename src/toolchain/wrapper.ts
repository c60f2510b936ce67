import { relative } from "node:path";
import { isInside, lstat } from "../base/files.ts";
import { shellQuote, words } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";

/** The programs that get the target's flags. */
export const COMPILERS: readonly string[] = ["gcc", "cpp", "g++", "gfortran"];
const OTHER_NAMES: Readonly<Record<string, string>> = { gcc: "cc", "g++": "c++" };
export const LINKERS: readonly string[] = ["ld", "ld.bfd"];

/** Buildroot's mark of a compiler that stands behind a wrapper. */
export const REAL: string = ".br_real";

export const BINUTILS: readonly string[] = words(
  "addr2line ar as c++filt elfedit gcc-ar gcc-nm gcc-ranlib gcov gprof nm objcopy objdump ranlib readelf size strings strip",
);

/** What the programs in `host/bin` run, and with which flags. It fits any kind of gcc. */
export interface Wrapping {
  /** The folder with the scripts' templates. */
  readonly template: string;
  readonly host: string;
  /** `GNU_TARGET_NAME`, which starts the name of each program. */
  readonly name: string;
  /** The real programs, by the end of their names in `host/bin`. */
  readonly programs: ReadonlyMap<string, string>;
  readonly gccFolder: string;
  /** A hash of the compiler, so that whatever is keyed on the wrapper changes with it. */
  readonly identity: string;
  /** A distribution's gcc must be kept from the host's libraries, and is the only kind that a distcc server has too. */
  readonly isDistros: boolean;
  readonly cpuFlags: string;
  readonly flags: readonly string[];
  /** The stack protector's option, if any. */
  readonly protector: string;
  /** Options of the form `-Wl,…`. */
  readonly linkFlags: string;
  /** Whether programs are to be position-independent, if that is not the compiler's default. */
  readonly pie: boolean | undefined;
}

export function installWrappers(wrapping: Wrapping): void {
  const { name, host } = wrapping;
  const [bin, support] = [`${host}/bin/${name}-`, `${host}/${name}`];
  for (const folder of [`${host}/bin`, support]) fs.mkdirSync(folder, { recursive: true });
  for (const [tool, real] of wrapping.programs) {
    if (COMPILERS.includes(tool)) writeScript(bin + tool, "compiler.sh", wrapping, compilerSettings(wrapping, real));
    else if (LINKERS.includes(tool)) writeScript(bin + tool, "linker.sh", wrapping, { real });
    else link(isInside(real, host) ? relative(`${host}/bin`, real) : real, bin + tool);
    if (OTHER_NAMES[tool]) link(`${name}-${tool}`, bin + OTHER_NAMES[tool]);
  }
  for (const script of ["launchers.sh", "replay.sh"]) writeScript(`${support}/${script}`, script, wrapping, {});

  // This replaces gcc's own list of library folders, which for a native gcc holds the host's. %R is the sysroot.
  const libraries = `*link_libgcc:\n-L%R/usr/lib -L%R/lib -L${wrapping.gccFolder}\n\n`;
  if (wrapping.isDistros) fs.writeFileSync(`${support}/libraries.specs`, libraries);
  const linkerWords = wrapping.linkFlags.replaceAll("-Wl,", "").replaceAll(",", " ");
  fs.writeFileSync(`${support}/link.specs`, `*link:\n+ ${linkerWords}\n\n`);
  writeProgram(`${support}/hardening.sh`, `${settingLines(hardeningSettings(wrapping), host).join("\n")}\n`);
}

/** Gives each program of the toolchain a second name in `host/bin`, which starts with `alias`. */
export function linkAliases(host: string, name: string, alias: string): void {
  for (const program of fs.readdirSync(`${host}/bin`)) {
    const file = `${host}/bin/${alias}${program.slice(name.length)}`;
    if (program.startsWith(`${name}-`) && !lstat(file)) fs.symlinkSync(program, file);
  }
}

/** A wrapper's line that sets a variable. A path in `host/` moves with the script. */
export function settingLine(variable: string, value: string, host: string): string {
  return `${variable}=${isInside(value, host) ? `$_host${shellQuote(value.slice(host.length))}` : shellQuote(value)}`;
}

export function link(target: string, file: string): void {
  fs.rmSync(file, { force: true });
  fs.symlinkSync(target, file);
}

/** Removes what is there first: it may be a hard link to a dependency's file. */
export function writeProgram(file: string, text: string): void {
  fs.rmSync(file, { force: true });
  fs.writeFileSync(file, text, { mode: 0o755 });
}

function compilerSettings(wrapping: Wrapping, real: string): Record<string, string> {
  return {
    real,
    gcc_dir: wrapping.gccFolder,
    identity: wrapping.identity,
    confine: wrapping.isDistros ? "yes" : "",
    cpu: wrapping.cpuFlags,
    float: wrapping.flags.filter(isFloatAbi).join(" "),
  };
}

function isFloatAbi(flag: string): boolean {
  return /^-mfloat-abi=\w+$/.test(flag);
}

/** These are kept out of the wrappers, so that a package which does not want them need not be keyed on them. */
function hardeningSettings({ protector, linkFlags, pie }: Wrapping): Record<string, string> {
  return {
    protector,
    link: linkFlags === "" ? "" : "yes",
    pie_compile: pie === undefined ? "" : pie ? "-fPIE" : "-fno-PIE",
    pie_link: pie === undefined ? "" : pie ? "-pie" : "-no-pie",
  };
}

function settingLines(settings: Record<string, string>, host: string): string[] {
  return Object.entries(settings).map(([key, value]) => settingLine(`_${key}`, value, host));
}

function writeScript(file: string, template: string, wrapping: Wrapping, settings: Record<string, string>): void {
  const lines = settingLines(settings, wrapping.host);
  if (template === "compiler.sh" && !wrapping.isDistros) lines.push("BRT_DISTCC=");
  const parts: Record<string, string> = {
    NAME: shellQuote(wrapping.name),
    SETTINGS: lines.join("\n"),
    FLAGS: wrapping.flags
      .filter((flag) => !isFloatAbi(flag))
      .map(shellQuote)
      .join(" "),
  };
  const text = fs.readFileSync(`${wrapping.template}/${template}`, "utf8");
  writeProgram(
    file,
    text.replace(/@(NAME|SETTINGS|FLAGS)@/g, (_match, part: string) => parts[part] ?? ""),
  );
}
