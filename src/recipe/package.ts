import { dirname } from "node:path";
import { BrtError, type Place } from "../base/error.ts";
import { type Settings, settingsOf } from "../base/settings.ts";
import { bytewise } from "../base/text.ts";
import { type HostProgram, type HostTools, isAtLeast } from "../inputs/host-tools.ts";
import type { Project } from "../project/project.ts";
import type { Declaration, PackageKind } from "./infra/declaration.ts";
import { adoptionSteps, type Commands, type Step, stepsOf } from "./steps.ts";

/** Where a package's files come from. */
export type Origin =
  | { readonly kind: "archive" | "none" }
  | { readonly kind: "folder"; readonly path: string }
  | { readonly kind: "host"; readonly programs: readonly HostProgram[] };

export interface Package {
  readonly name: string;
  readonly rawName: string;
  readonly prefix: string;
  readonly kind: PackageKind;
  readonly infrastructure: string;
  /** The recipe's `$(eval …)` line. */
  readonly place: Place;
  /** The folder that holds the recipe. */
  readonly folder: string;
  /** The folder that its commands run in. */
  readonly cwd: string;
  readonly version: string;
  readonly buildDir: string;
  /** The symbol that turns it on, and whether that is `y`. */
  readonly symbol: string;
  readonly enabled: boolean;
  readonly virtual: boolean;
  readonly origin: Origin;
  /** All packages whose files it sees, sorted. */
  readonly dependencies: readonly string[];
  /** Those of them that it needs to download and extract. */
  readonly earlyDependencies: readonly string[];
  /** Packages whose source must be patched before this one is. */
  readonly patchDependencies: readonly string[];
  readonly steps: readonly Step[];
  /** For a package of a checkout, whose own rules download, unpack and patch it. */
  readonly rules?: {
    readonly download: readonly Commands[];
    /** The variables that all its rules see in place of the global ones. */
    readonly variables: ReadonlyMap<string, string>;
  };
  /** Its other variables, by what follows the prefix. */
  readonly variables: Settings;
}

/** Reads a declared package's variables, once all makefiles are loaded. */
export function readPackage(pkg: Declaration, project: Project, hostTools: HostTools): Package {
  const variables = settingsOf((suffix) => pkg.get(suffix));
  const origin = originOf(pkg, variables, project, hostTools);
  const adopted = origin.kind === "host";
  const listed = (...suffixes: string[]): string[] => [...new Set(suffixes.flatMap(variables.list))].sort(bytewise);
  const early = adopted || origin.kind === "folder" ? [] : ["DOWNLOAD_DEPENDENCIES", "EXTRACT_DEPENDENCIES"];
  const symbol = pkg.get("KCONFIG_VAR") || `BR2_PACKAGE_${pkg.prefix}`;
  return {
    name: pkg.name,
    rawName: pkg.rawName,
    prefix: pkg.prefix,
    kind: pkg.kind,
    infrastructure: pkg.infrastructure,
    place: pkg.place,
    folder: dirname(pkg.place.file),
    cwd: pkg.cwd,
    version: pkg.get("VERSION"),
    buildDir: pkg.get("DIR"),
    symbol,
    enabled: pkg.expand(`$(${symbol})`) === "y",
    virtual: variables.flag("IS_VIRTUAL"),
    origin,
    dependencies: adopted ? listed("BRT_ADOPTED_DEPENDENCIES") : listed("DEPENDENCIES", ...early),
    earlyDependencies: listed(...early),
    patchDependencies: adopted ? [] : listed("PATCH_DEPENDENCIES"),
    steps: origin.kind === "host" ? adoptionSteps(pkg) : stepsOf(pkg, origin.kind),
    variables,
  };
}

function originOf(pkg: Declaration, variables: Settings, project: Project, hostTools: HostTools): Origin {
  const override = variables.text("OVERRIDE_SRCDIR");
  if (override || variables.text("SITE_METHOD") === "local") {
    const variable = `${pkg.prefix}_${override ? "OVERRIDE_SRCDIR" : "SITE"}`;
    const given = override || variables.text("SITE");
    const path = given && project.require(given, variable, pkg.place);
    if (path && project.disk.stat(path)?.isDirectory()) return { kind: "folder", path };
    throw new BrtError(`${variable} must name the folder that holds the source of ${pkg.name}`, { place: pkg.place });
  }
  const programs = pkg.kind === "host" ? hostCopy(pkg, variables, project, hostTools) : undefined;
  if (programs) return { kind: "host", programs };
  return variables.text("SOURCE") ? { kind: "archive" } : { kind: "none" };
}

/** The host's own programs, if the recipe would take them and they are all there and new enough. */
function hostCopy(
  pkg: Declaration,
  variables: Settings,
  project: Project,
  tools: HostTools,
): HostProgram[] | undefined {
  const forced = (project.setting("BRT_BUILD_HOST_TOOLS") ?? "").split(/[\s,]+/);
  if (forced.includes("1") || forced.includes(pkg.rawName) || forced.includes(pkg.name)) return undefined;
  const sought = [
    ...variables.list("BRT_HOST_PROGRAMS").map((name) => tools.find(name)),
    ...variables.list("BRT_HOST_FILES").map((pattern) => tools.findFile(pattern)),
  ];
  const programs = sought.filter((one) => one !== undefined);
  const [first] = programs;
  if (!first || programs.length < sought.length) return undefined;
  const minimum = variables.text("BRT_HOST_MIN_VERSION");
  const flag = variables.text("BRT_HOST_VERSION_FLAG") || "--version";
  return !minimum || isAtLeast(tools.version(first, flag), minimum) ? programs : undefined;
}

/** A kernel needs a compiler and nothing of the userland, so no change there may build it again. */
export function isFreestanding(pkg: Package): boolean {
  return pkg.variables.flag("BRT_FREESTANDING");
}

/** Its build system tracks its own commands and inputs. A checkout's recipes cannot say so, and there it holds for Kbuild. */
export function tracksItself({ variables, rules }: Package): boolean {
  const said = variables.text("BRT_INCREMENTAL");
  return said ? variables.flag("BRT_INCREMENTAL") : rules !== undefined && variables.text("KCONFIG_DOTCONFIG") !== "";
}
