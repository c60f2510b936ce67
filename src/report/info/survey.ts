import { basename } from "node:path";
import { bytewise, words } from "../../base/text.ts";
import { isNative } from "../../download/index.ts";
import type { Image } from "../../image/index.ts";
import { type Pin, pinOf } from "../../package/pin.ts";
import { hashFilesOf, seriesFileOf } from "../../package/sources.ts";
import type { Evaluation } from "../../recipe/evaluation.ts";
import type { Declaration } from "../../recipe/infra/declaration.ts";
import type { Package } from "../../recipe/package.ts";

interface SurveyedPin extends Pin {
  /** The name of the archive that has the revision's patches. A native package has no such archive. */
  readonly archive: string | undefined;
  /** The package's own, and those of the trees that hold upgrades. */
  readonly hashFiles: readonly string[];
}

/** The packages and images of a configuration, and how they depend on each other. It expands no package's commands. */
export class Survey {
  /** The enabled formats, by Buildroot's names for them: `rootfs-ext2`. */
  readonly images: ReadonlyMap<string, Image>;
  /** All that is in the build, each after what it depends on. */
  readonly inBuild: readonly string[];
  private readonly dependants: Map<string, string[]> = new Map();
  private readonly isConfigured: boolean;

  constructor(
    readonly evaluation: Evaluation,
    formats: readonly Image[],
  ) {
    this.isConfigured = evaluation.config.size > 0;
    this.images = new Map(formats.map((image) => [`rootfs-${image.name}`, image]));
    const enabled = evaluation.recipes.enabled().map((pkg) => pkg.name);
    this.inBuild = this.reached([...enabled, ...this.images.keys()], (name) => this.dependenciesOf(name));
    for (const name of this.inBuild.filter((one) => !this.images.has(one)).sort(bytewise)) {
      for (const next of this.dependenciesOf(name)) this.dependants.set(next, [...this.dependantsOf(next), name]);
    }
  }

  /** The host's own programs, if they stand in for the package. */
  adoption(pkg: Declaration): Package | undefined {
    const mayAdopt = this.evaluation.project.checkout || pkg.has("BRT_HOST_PROGRAMS") || pkg.has("BRT_HOST_FILES");
    const read = this.isConfigured && mayAdopt ? this.evaluation.recipes.find(pkg.name) : undefined;
    return read?.origin.kind === "host" ? read : undefined;
  }

  dependenciesOf(name: string): readonly string[] {
    const image = this.images.get(name);
    if (image)
      return [...new Set([...image.hostPackages, ...(image.after ?? []).map((one) => `rootfs-${one}`)])].sort();
    const pkg = this.evaluation.recipes.declaration(name);
    return pkg ? (this.adoption(pkg)?.dependencies ?? words(pkg.get("FINAL_ALL_DEPENDENCIES"))) : [];
  }

  /** The packages of the build that depend on it. */
  dependantsOf(name: string): readonly string[] {
    return this.dependants.get(name) ?? [];
  }

  /** These names and all that `next` leads to, each after what it leads to. */
  reached(names: readonly string[], next: (name: string) => readonly string[]): string[] {
    const [seen, ordered] = [new Set<string>(), [] as string[]];
    const visit = (name: string): void => {
      if (seen.has(name)) return;
      seen.add(name);
      next(name).forEach(visit);
      ordered.push(name);
    };
    names.forEach(visit);
    return ordered;
  }

  pinOf(pkg: Declaration): SurveyedPin | undefined {
    const { evaluation } = this;
    const pin = pinOf(evaluation, { ...pkg, variables: { raw: (suffix) => pkg.get(suffix) } });
    const whole = pin && evaluation.recipes.find(pkg.name);
    if (!whole) return undefined;
    const hashFiles = hashFilesOf(evaluation, whole);
    return { ...pin, hashFiles, archive: isNative(pin) ? undefined : seriesFileOf(evaluation, pin, hashFiles) };
  }

  /** The names of the files that `brt source` fetches for these packages, and the folders that stand in for some. */
  externalFiles(names: readonly string[]): string[] {
    const files = names.flatMap((name) => {
      const pkg = this.evaluation.recipes.declaration(name);
      if (!pkg || this.adoption(pkg)) return [];
      const folder = pkg.get("OVERRIDE_SRCDIR") || (pkg.get("SITE_METHOD") === "local" && pkg.get("SITE"));
      const files = [...downloadsOf(pkg).map((file) => basename(file)), ...[this.pinOf(pkg)?.archive ?? []].flat()];
      return folder ? [`file://${folder}`] : files;
    });
    return [...new Set(files)].sort(bytewise);
  }
}

/** The files that a recipe downloads, each as a name or a URL. */
export function downloadsOf(pkg: Declaration): string[] {
  return ["SOURCE", "PATCH", "EXTRA_DOWNLOADS"].flatMap((suffix) => words(pkg.get(suffix).replaceAll('"', "")));
}
