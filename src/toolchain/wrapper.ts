import * as fs from "node:fs";
import { stat } from "../base/files.ts";
import { shellQuote, words } from "../base/text.ts";

/** What the programs in `host/bin` run, and with which flags. It fits any kind of gcc. */
export interface Wrapping {
  /** The folder with the scripts' templates. */
  readonly template: string;
  /** `GNU_TARGET_NAME`, which starts the name of each program. */
  readonly name: string;
  /** The start of the real programs' paths. */
  readonly prefix: string;
  readonly gccFolder: string;
  /** A hash of the compiler, so that whatever is keyed on the wrapper changes with it. */
  readonly identity: string;
  /** The compiler would search the host's libraries, as a distribution's does. */
  readonly confine: boolean;
  readonly cxx: boolean;
  readonly cpuFlags: string;
  readonly flags: readonly string[];
  /** Options of the form `-Wl,…`. */
  readonly linkFlags: string;
  /** Whether programs are to be position-independent, if that is not the compiler's default. */
  readonly pie: boolean | undefined;
}

const UNWRAPPED: readonly string[] = words(
  "addr2line ar as c++filt elfedit gcc-ar gcc-nm gcc-ranlib gcov gprof nm objcopy objdump ranlib readelf size strings strip",
);

export function installWrappers(wrapping: Wrapping, hostFolder: string): void {
  const { name, prefix } = wrapping;
  const [bin, support] = [`${hostFolder}/bin/${name}-`, `${hostFolder}/${name}`];
  for (const folder of [`${hostFolder}/bin`, support]) fs.mkdirSync(folder, { recursive: true });
  const link = (target: string, tool: string): void => {
    fs.rmSync(bin + tool, { force: true });
    fs.symlinkSync(target, bin + tool);
  };

  for (const tool of ["gcc", "cpp", ...(wrapping.cxx ? ["g++"] : [])]) {
    writeScript(bin + tool, "compiler.sh", wrapping, compilerSettings(wrapping, tool));
  }
  link(`${name}-gcc`, "cc");
  if (wrapping.cxx) link(`${name}-g++`, "c++");
  for (const tool of ["ld", "ld.bfd"]) writeScript(bin + tool, "linker.sh", wrapping, { real: prefix + tool });
  for (const tool of UNWRAPPED) if (stat(prefix + tool)) link(prefix + tool, tool);
  for (const script of ["launchers.sh", "replay.sh"]) writeScript(`${support}/${script}`, script, wrapping, {});

  // This replaces gcc's own list of library folders, which for a native gcc holds the host's. %R is the sysroot.
  fs.writeFileSync(`${support}/libraries.specs`, `*link_libgcc:\n-L%R/usr/lib -L%R/lib -L${wrapping.gccFolder}\n\n`);
  const linkerWords = wrapping.linkFlags.replaceAll("-Wl,", "").replaceAll(",", " ");
  fs.writeFileSync(`${support}/link.specs`, `*link:\n+ ${linkerWords}\n\n`);
}

function compilerSettings(wrapping: Wrapping, tool: string): Record<string, string> {
  const { pie } = wrapping;
  return {
    real: fs.realpathSync(wrapping.prefix + tool),
    gcc_dir: wrapping.gccFolder,
    identity: wrapping.identity,
    confine: wrapping.confine ? "yes" : "",
    cpu: wrapping.cpuFlags,
    link: wrapping.linkFlags === "" ? "" : "yes",
    pie_compile: pie === undefined ? "" : pie ? "-fPIE" : "-fno-PIE",
    pie_link: pie === undefined ? "" : pie ? "-pie" : "-no-pie",
  };
}

function writeScript(file: string, template: string, wrapping: Wrapping, settings: Record<string, string>): void {
  const lines = Object.entries(settings).map(([key, value]: [string, string]) => `_${key}=${shellQuote(value)}`);
  const parts: Record<string, string> = {
    NAME: shellQuote(wrapping.name),
    SETTINGS: lines.join("\n"),
    FLAGS: wrapping.flags.map(shellQuote).join(" "),
  };
  const text = fs
    .readFileSync(`${wrapping.template}/${template}`, "utf8")
    .replace(/@(NAME|SETTINGS|FLAGS)@/g, (_match: string, part: string): string => parts[part] ?? "");
  fs.writeFileSync(file, text, { mode: 0o755 });
}
