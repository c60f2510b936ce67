import { machine } from "node:os";
import { BrtError } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";

/** One architecture and ABI for which distributions package a compiler and a C library. */
export interface Port {
  /** Debian's name for it. */
  readonly name: string;
  readonly triplet: string;
  /** Whether Arch Linux packages it too. Fedora's cross compilers come with no C library. */
  readonly onArch?: true;
  /** For a port that a host may be too: the folder of /lib in which Debian's loader looks first. */
  readonly multiarch?: string;
  /** Choices that its C library cannot run or link with. */
  readonly limits: readonly Limit[];
}

interface Limit {
  readonly symbols: readonly string[];
  readonly needs: string;
  readonly fix: string;
}

const MIPS_LIMITS: readonly Limit[] = [
  { symbols: ["BR2_mips_32", "BR2_mips_32r6"], needs: "MIPS32 release 2 to 5", fix: "set BR2_mips_32r2=y" },
  { symbols: ["BR2_MIPS_SOFT_FLOAT"], needs: "hard float", fix: "turn BR2_MIPS_SOFT_FLOAT off" },
  {
    symbols: ["BR2_MIPS_ENABLE_NAN_2008", "BR2_mips_p5600"],
    needs: "the legacy encoding of NaN",
    fix: "set BR2_mips_32r5=y and BR2_MIPS_ENABLE_NAN_LEGACY=y",
  },
];

export const PORTS: readonly Port[] = [
  {
    name: "armhf",
    triplet: "arm-linux-gnueabihf",
    limits: [
      {
        symbols: ["BR2_ARM_CPU_ARMV5", "BR2_ARM_CPU_ARMV6"],
        needs: "ARMv7-A or later",
        fix: "set BR2_ARM_EABI=y, which can still use the FPU",
      },
    ],
  },
  {
    name: "armel",
    triplet: "arm-linux-gnueabi",
    limits: [{ symbols: ["BR2_ARM_CPU_ARMV4"], needs: "ARMv5TE or later", fix: "choose a later core" }],
  },
  { name: "arm64", triplet: "aarch64-linux-gnu", onArch: true, multiarch: "aarch64-linux-gnu", limits: [] },
  { name: "mips", triplet: "mips-linux-gnu", limits: MIPS_LIMITS },
  { name: "mipsel", triplet: "mipsel-linux-gnu", limits: MIPS_LIMITS },
  {
    name: "i386",
    triplet: "i686-linux-gnu",
    multiarch: "i386-linux-gnu",
    limits: [{ symbols: ["BR2_BRT_X86_CPU_BEFORE_I686"], needs: "an i686 or later", fix: "set BR2_x86_i686=y" }],
  },
  { name: "amd64", triplet: "x86_64-linux-gnu", multiarch: "x86_64-linux-gnu", limits: [] },
];

export function portOf(triplet: string): Port {
  const port = PORTS.find((candidate) => candidate.triplet === triplet);
  if (port) return port;
  throw new BrtError(`brt knows no distribution's compiler for "${triplet}"`, {
    fix: "Run `brt olddefconfig` to bring .config up to date.",
  });
}

/** Why the port's C library cannot serve this configuration. Empty if it can. */
export function refusal(port: Port, settings: Settings): string {
  const broken = port.limits.filter((limit) => limit.symbols.some(settings.flag));
  if (broken.length === 0) return "";
  const processor = settings.text("BR2_GCC_TARGET_CPU") || settings.text("BR2_GCC_TARGET_ARCH");
  const needs = broken.map((limit) => limit.needs).join(" and ");
  const fixes = broken.map((limit) => limit.fix).join(" and ");
  return (
    `the distribution's C library for ${port.triplet} cannot run on this target (${processor}): ` +
    `it needs ${needs}. If your board allows it, ${fixes}.`
  );
}

/** What `brt doctor` looks for, each as FILE:APT:DNF:PACMAN. */
export function hostNeeds(port: Port, cxx: boolean): string[] {
  const { triplet, name } = port;
  const suffix = triplet.startsWith(`${machine()}-`) ? "" : `-${triplet.replace("_", "-")}`;
  const need = (file: string, apt: string, pacman: string): string =>
    `${file}:${apt}::${port.onArch ? `${triplet}-${pacman}` : ""}`;
  return [
    need(`/usr/bin/${triplet}-gcc`, `gcc${suffix}`, "gcc"),
    ...(cxx ? [need(`/usr/bin/${triplet}-g++`, `g++${suffix}`, "gcc")] : []),
    need(`/usr/${triplet}/include/stdio.h`, `libc6-dev-${name}-cross`, "glibc"),
    need(`/usr/${triplet}/include/linux/version.h`, `linux-libc-dev-${name}-cross`, "linux-api-headers"),
  ];
}
