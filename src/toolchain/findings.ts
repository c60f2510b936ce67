import { isDeepStrictEqual } from "node:util";
import { ARCHITECTURES } from "../base/architectures.ts";
import { describeElf } from "../base/elf.ts";
import { BrtError } from "../base/error.ts";
import { folderWith } from "./compiler.ts";
import type { Probe } from "./probe.ts";

/** A fact about a toolchain, and the options that say the same. */
export interface Finding {
  /** The rest of a sentence that starts with "The toolchain", such as "has no C++". */
  readonly fact: string;
  readonly options: Readonly<Record<string, boolean>>;
  /** It is about the board, where the user may know better than to follow the toolchain. */
  readonly isOfTarget?: true;
}

/** Whether an option is on. */
export type Chosen = (symbol: string) => boolean;

const OURS: string = "BR2_TOOLCHAIN_EXTERNAL";

/** The last minor version of each major one that has options. */
const LAST_HEADERS: ReadonlyMap<number, number> = new Map([
  [3, 19],
  [4, 20],
  [5, 19],
  [6, 19],
  [7, 1],
]);
const NEWEST_GCC: number = 16;

/** From ARMv4 up: the symbol of each version, and its most modest core that can have an FPU. */
const ARM_VERSIONS: readonly (readonly [symbol: string, core: string])[] = [
  ["BR2_ARM_CPU_ARMV4", "BR2_arm920t"],
  ["BR2_ARM_CPU_ARMV5", "BR2_arm926t"],
  ["BR2_ARM_CPU_ARMV6", "BR2_arm1176jzf_s"],
  ["BR2_ARM_CPU_ARMV7A", "BR2_cortex_a9"],
  ["BR2_ARM_CPU_ARMV8A", "BR2_cortex_a53"],
];
const MIPS_RELEASES: readonly (readonly [release: number, symbol: string, core: string])[] = [
  [1, "BR2_MIPS_CPU_MIPS32", "BR2_mips_32"],
  [2, "BR2_MIPS_CPU_MIPS32R2", "BR2_mips_32r2"],
  [3, "BR2_MIPS_CPU_MIPS32R3", "BR2_mips_32r3"],
  [5, "BR2_MIPS_CPU_MIPS32R5", "BR2_mips_32r5"],
  [6, "BR2_MIPS_CPU_MIPS32R6", "BR2_mips_32r6"],
];

/** Each of uClibc's own settings that packages test, with its macro. */
const UCLIBC_FEATURES: readonly (readonly [what: string, symbol: string, macro: string])[] = [
  ["wide characters", "WCHAR", "__UCLIBC_HAS_WCHAR__"],
  ["locales", "LOCALE", "__UCLIBC_HAS_XLOCALE__"],
  ["threads", "HAS_THREADS", "__UCLIBC_HAS_THREADS__"],
  ["NPTL", "HAS_THREADS_NPTL", "__UCLIBC_HAS_THREADS_NATIVE__"],
  ["thread debugging", "HAS_THREADS_DEBUG", "__PTHREADS_DEBUG_SUPPORT__"],
];

/** All that the configuration must say for this toolchain. The architecture comes first. */
export function findings(probe: Probe, chosen: Chosen): Finding[] {
  const { libc, links, macros } = probe;
  const has = (what: string, symbol: string, value: boolean): Finding => ({
    fact: `has ${value ? "" : "no "}${what}`,
    options: { [`${OURS}_${symbol}`]: value },
  });
  const [major = 0, minor = 0] = ["__GNUC__", "__GNUC_MINOR__"].map((name) => Number(macros.get(name)));
  const code = Number(macros.get("LINUX_VERSION_CODE"));
  const linux = [code >> 16, (code >> 8) & 0xff] as const;
  return [
    ...targetFindings(probe, chosen).map((finding): Finding => ({ ...finding, isOfTarget: true })),
    has(`gcc ${major}.${minor}`, `GCC_${gccSuffix(major, minor)}`, true),
    has(`the headers of Linux ${linux.join(".")}`, `HEADERS_${headersSuffix(...linux)}`, true),
    has(libc, `CUSTOM_${libc.toUpperCase()}`, true),
    ...(libc === "uClibc" ? UCLIBC_FEATURES : []).map(([what, symbol, macro]) => has(what, symbol, macros.has(macro))),
    has("stack protection", "HAS_SSP", links.ssp),
    // From gcc 4.9 on, the strong form comes with the plain one.
    ...(major * 100 + minor < 409 ? [has("strong stack protection", "HAS_SSP_STRONG", links.sspStrong)] : []),
    has("Sun RPC in its C library", "INET_RPC", folderWith(probe.headerFolders, "rpc/rpc.h") !== undefined),
    has("C++", "CXX", links.cxx),
    has("Fortran", "FORTRAN", links.fortran),
    has("OpenMP", "OPENMP", links.openmp),
    ...linkingFindings(probe, chosen),
  ];
}

/** The findings that the configuration contradicts, each with just the options to change. */
export function mismatches(probe: Probe, chosen: Chosen): Finding[] {
  return findings(probe, chosen).flatMap((finding): Finding | [] => {
    const wrong = Object.entries(finding.options).filter(([symbol, value]) => chosen(symbol) !== value);
    return wrong.length > 0 ? { ...finding, options: Object.fromEntries(wrong) } : [];
  });
}

/** Raises all that is wrong at once. */
export function requireMatch(probe: Probe, chosen: Chosen): void {
  const wrong = mismatches(probe, chosen);
  if (probe.complaint && !wrong.some((finding) => finding.isOfTarget)) {
    throw new BrtError("the toolchain cannot build a program with the target's flags", {
      details: [...probe.complaint, ...wrong.map(describe)],
      fix: "Check BR2_TARGET_OPTIMIZATION, or choose a core that this toolchain supports.",
    });
  }
  if (wrong.length === 0) return;
  throw new BrtError("the configuration does not match the external toolchain", {
    details: wrong.map(describe),
    fix: "Run `brt toolchain-detect` to set all of these, or choose another toolchain.",
  });
}

function describe({ fact, options }: Finding): string {
  const settings = Object.entries(options).map(([symbol, value]) => `${symbol}=${value ? "y" : "n"}`);
  return `It ${fact}: ${settings.join(" ")}`;
}

function gccSuffix(major: number, minor: number): string {
  if (major >= 5) return String(Math.min(major, NEWEST_GCC));
  return major === 4 && minor >= 3 ? `4_${minor}` : "OLD";
}

/** Headers that are newer than every option take the newest. */
function headersSuffix(major: number, minor: number): string {
  if (major < 3) return "REALLY_OLD";
  const last = LAST_HEADERS.get(major);
  return last === undefined ? headersSuffix(major - 1, Number.POSITIVE_INFINITY) : `${major}_${Math.min(minor, last)}`;
}

function linkingFindings({ sharedFolder, staticFolder }: Probe, chosen: Chosen): Finding[] {
  if (!sharedFolder) return [{ fact: "has no shared C library", options: { BR2_STATIC_LIBS: true } }];
  if (staticFolder || !chosen("BR2_STATIC_LIBS")) return [];
  return [{ fact: "has no static C library", options: { BR2_SHARED_LIBS: true } }];
}

function targetFindings(probe: Probe, chosen: Chosen): Finding[] {
  const { elf } = probe;
  const arch = ARCHITECTURES.find((one) => isDeepStrictEqual(one.elf, elf))?.symbol;
  if (!arch) throw new BrtError(`the toolchain is for ${describeElf(elf)}, which is not one of brt's architectures`);
  // Only these families have variants whose code does not mix, such as hard and soft float.
  const more = arch === "BR2_arm" ? armFindings : arch.startsWith("BR2_mips") ? mipsFindings : () => [];
  return [{ fact: `is for ${describeElf(elf)}`, options: { [arch]: true } }, ...more(probe, chosen)];
}

function armFindings({ startAttributes, libcAttributes }: Probe, chosen: Chosen): Finding[] {
  const needed = Math.min(8, Number(/Tag_CPU_arch: v(\d)/.exec(startAttributes)?.[1] ?? 4));
  const isHard = /Tag_ABI_VFP_args: VFP|hard-float ABI/.test(libcAttributes);
  const lowest = Math.max(needed, isHard ? 5 : 4) - 4;
  const hasFpu = chosen("BR2_ARM_CPU_HAS_FPU") || chosen("BR2_ARM_CPU_MAYBE_HAS_FPU");
  const isNewEnough = ARM_VERSIONS.slice(lowest).some(([symbol]) => chosen(symbol));
  const isEnough = chosen("BR2_arm") && isNewEnough && (hasFpu || !isHard);
  const core = ARM_VERSIONS[lowest]?.[1] ?? "";
  const mayHaveFpu = isEnough ? chosen("BR2_ARM_CPU_MAYBE_HAS_FPU") : /926|a9/.test(core);
  return [
    ...(isEnough
      ? []
      : [{ fact: `needs ARMv${lowest + 4} or later${isHard ? " with an FPU" : ""}`, options: { [core]: true } }]),
    isHard
      ? {
          fact: "passes floats in the FPU's registers",
          options: { ...(mayHaveFpu && { BR2_ARM_ENABLE_VFP: true }), BR2_ARM_EABIHF: true },
        }
      : { fact: "passes floats in integer registers", options: { BR2_ARM_EABI: true } },
  ];
}

function mipsFindings({ startAttributes, libcAttributes }: Probe, chosen: Chosen): Finding[] {
  const needed = Number(/^ISA: MIPS32r(\d)/m.exec(startAttributes)?.[1] ?? 1);
  const isSoft = /^FP ABI: Soft float/m.test(libcAttributes);
  const is2008 = /Flags:.*nan2008/.test(libcAttributes);
  const present = MIPS_RELEASES.find(([, symbol]) => chosen(symbol))?.[0] ?? 0;
  // Release 6 runs no older code. Only release 5 has both encodings of NaN.
  const lowest = is2008 ? Math.max(needed, 5) : needed;
  const isEnough = present >= lowest && (present === 6) === (lowest === 6) && (is2008 || !chosen("BR2_mips_p5600"));
  const core = MIPS_RELEASES.find(([release]) => release >= lowest)?.[2] ?? "";
  const choosesNan = !isSoft && (isEnough ? chosen("BR2_mips_32r5") : lowest === 5);
  const nan = is2008 ? "2008" : "legacy";
  return [
    ...(isEnough ? [] : [{ fact: `is for MIPS32 release ${lowest}`, options: { [core]: true } }]),
    { fact: `has ${isSoft ? "soft" : "hard"} float`, options: { BR2_MIPS_SOFT_FLOAT: isSoft } },
    ...(choosesNan
      ? [{ fact: `has the ${nan} encoding of NaN`, options: { [`BR2_MIPS_ENABLE_NAN_${nan.toUpperCase()}`]: true } }]
      : []),
  ];
}
