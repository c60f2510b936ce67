import { machine } from "node:os";
import { ARCHITECTURES, type Port } from "../base/architectures.ts";
import { BrtError } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";

export const PORTS: readonly Port[] = ARCHITECTURES.flatMap(({ ports }) => ports);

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

/** The part of the menu that learns of the installed compilers from `distroEnvironment`, and picks the target's. */
export function portsMenu(): string {
  const ports = ARCHITECTURES.flatMap(({ symbol, ports }) => ports.map((port) => ({ symbol, ...port })));
  const chosen = (name: string, type: string, defaultOf: (port: Port) => string): string[] => [
    `config ${name}`,
    `\t${type}`,
    "\tdepends on BR2_TOOLCHAIN_EXTERNAL_DISTRO",
    ...ports.map((port) => `\tdefault ${defaultOf(port)} if ${port.symbol}`),
  ];
  const found = (name: string, type: string, fact: string): string[] => {
    const variableOf = (port: Port): string => `BRT_DISTRO_${port.name.toUpperCase()}_${fact}`;
    const variables = ports.map(variableOf).map((one) => `config ${one}\n\t${type}\n\toption env="${one}"`);
    return [...variables, ...chosen(name, type, variableOf)];
  };
  return [
    ...chosen("BR2_BRT_DISTRO_TRIPLET", "string", ({ triplet }) => `"${triplet}"`),
    ...found("BR2_BRT_GCC_VERSION", "int", "GCC"),
    ...found("BR2_BRT_HEADERS_VERSION", "int", "HEADERS"),
    ...found("BR2_BRT_DISTRO_HAS_CXX", "bool", "CXX"),
    "",
  ].join("\n");
}
