import { basename, dirname } from "node:path";
import { unrecordedDisk } from "../../base/disk.ts";
import { isInside, listFolder, stat } from "../../base/files.ts";
import { bytewise, words } from "../../base/text.ts";
import { patchesIn } from "../../download/index.ts";
import { appliedPatches } from "../../package/pin.ts";
import type { Declaration } from "../../recipe/infra/declaration.ts";
import { downloadsOf, type Survey } from "./survey.ts";

type Json = Record<string, unknown>;

/** The JSON of Buildroot's `show-info`, for these packages and images. */
export function infoOf(survey: Survey, names: readonly string[]): string {
  const writer = new InfoWriter(survey);
  const entries = names.toSorted(bytewise).map((name) => [name, writer.entry(name)]);
  return JSON.stringify(Object.fromEntries(entries));
}

class InfoWriter {
  private readonly patchFolders: readonly string[];
  private readonly listings: Map<string, readonly string[]> = new Map();
  private readonly primarySite: string;
  private readonly backupSite: string;
  private readonly primaryOnly: boolean;

  constructor(private readonly survey: Survey) {
    const { project, recipes } = survey.evaluation;
    const site = (name: string): string => project.env[name] ?? recipes.settings.text(name);
    this.patchFolders = recipes.settings.list("BR2_GLOBAL_PATCH_DIR").flatMap((path) => project.find(path) ?? []);
    this.primarySite = site("BR2_PRIMARY_SITE");
    this.backupSite = site("BR2_BACKUP_SITE");
    this.primaryOnly = site("BR2_PRIMARY_SITE_ONLY") === "y";
  }

  entry(name: string): Json | undefined {
    const { survey } = this;
    const image = survey.images.get(name);
    const dependencies = survey.dependenciesOf(name);
    if (image) return { type: "rootfs", image_name: image.fileName ?? `rootfs.${image.name}`, dependencies };
    const pkg = survey.evaluation.recipes.declaration(name);
    if (!pkg) return undefined;
    const virtual = pkg.get("IS_VIRTUAL") === "YES";
    const folder = (suffix: string): string => below(survey.evaluation.project.configFolder, pkg.get(suffix));
    const installs = (place: string): boolean => pkg.get(`INSTALL_${place}`) === "YES";
    const replaced = survey.evaluation.recipes.replaced(pkg.rawName);
    const origin = survey.adoption(pkg)?.origin;
    return {
      type: pkg.kind,
      name: pkg.rawName,
      virtual,
      ...(!virtual && this.details(pkg)),
      package_dir: this.fromTop(pkg.get("PKGDIR")),
      stamp_dir: folder("DIR"),
      source_dir: folder("DIR"),
      build_dir: folder("BUILDDIR"),
      ...(pkg.kind === "target" && {
        install_target: installs("TARGET"),
        install_staging: installs("STAGING"),
        install_images: installs("IMAGES"),
      }),
      dependencies,
      reverse_dependencies: survey.dependantsOf(name),
      "cpe-id": pkg.get("CPE_ID") || undefined,
      ignore_cves: unlessEmpty([...new Set(words(pkg.get("IGNORE_CVES")))].sort(bytewise)),
      brt_replaces: replaced && this.fromTop(replaced),
      brt_host_programs: origin?.kind === "host" ? origin.programs.map(({ path }) => path) : undefined,
    };
  }

  private details(pkg: Declaration): Json {
    const folders = [pkg.get("PKGDIR"), ...this.patchFolders.map((path) => `${path}/${pkg.rawName}`)];
    const version = pkg.get("DL_VERSION").replace(/[\s:/]/g, "_");
    const [hashes, patches] = [[] as string[], [] as string[]];
    for (const folder of folders) {
      const own = version && this.namesIn(folder).includes(version) ? `${folder}/${version}` : folder;
      const hashed = [own, folder].find((one) => this.namesIn(one).includes(`${pkg.rawName}.hash`));
      if (hashed) hashes.push(`${hashed}/${pkg.rawName}.hash`);
      if (this.namesIn(own).some((name) => /\.patch$|^series$/.test(name)))
        patches.push(...patchesIn(unrecordedDisk, own));
    }
    const address = (file: string): string =>
      file.includes("://") ? file : `${pkg.get("SITE_METHOD")}+${pkg.get("SITE").replaceAll('"', "")}/${file}`;
    return {
      version: pkg.get("DL_VERSION"),
      licenses: pkg.expand("$(FOO_LICENSE)"),
      license_files: words(pkg.get("LICENSE_FILES")),
      redistributable: pkg.get("REDISTRIBUTE") !== "NO",
      dl_dir: pkg.get("DL_SUBDIR"),
      downloads: [...new Set(downloadsOf(pkg).map(address))]
        .sort(bytewise)
        .map((url) => ({ source: basename(url), uris: this.sitesOf(url, pkg.get("DL_SUBDIR")) })),
      hashes: (this.survey.pinOf(pkg)?.hashFiles ?? hashes).map((file) => this.fromTop(file)),
      patches: [...patches.map((file) => this.fromTop(file)), ...words(pkg.get("PATCH")).map(address)],
      provides: unlessEmpty(words(pkg.get("PROVIDES"))),
      brt_debian: this.debian(pkg),
    };
  }

  /** Only the archive can name the patches, and this goal fetches nothing. */
  private debian(pkg: Declaration): Json | undefined {
    const pin = this.survey.pinOf(pkg);
    if (!pin) return undefined;
    const file = `${pkg.get("DL_DIR")}/${pin.archive}`;
    const patches = pin.archive ? stat(file) && appliedPatches(pin, file).map(({ name }) => name) : [];
    return { package: pin.name, revision: pin.version, archive: pin.archive, patches, left_out: pin.leftOut };
  }

  private sitesOf(url: string, subdir: string): string[] {
    const mirror = (site: string): string[] =>
      site ? [`${site}/${subdir}`, site].map((folder) => `${site.split("://")[0]}|urlencode+${folder}`) : [];
    return [...mirror(this.primarySite), ...(this.primaryOnly ? [] : [dirname(url), ...mirror(this.backupSite)])];
  }

  private namesIn(folder: string): readonly string[] {
    const names = this.listings.get(folder) ?? listFolder(folder);
    this.listings.set(folder, names);
    return names;
  }

  private fromTop(path: string): string {
    return below(this.survey.evaluation.project.top, path);
  }
}

function below(folder: string, path: string): string {
  return isInside(path, folder) ? path.slice(folder.length + 1) : path;
}

function unlessEmpty(list: readonly string[]): readonly string[] | undefined {
  return list.length > 0 ? list : undefined;
}
