import { prefixOf } from "../../recipe/infra/declaration.ts";
import type { Findings } from "./inspect.ts";

/** An archive's address, split into the pieces that a recipe names. */
export interface Address {
  readonly site: string;
  readonly file: string;
  readonly version: string;
  /** The owner, the project and the ref of an archive that GitHub makes. */
  readonly github?: readonly string[];
}

export const ARCHIVE_SUFFIX: RegExp = /\.(?:tar(?:\.(?:gz|bz2|xz|lz|lzma|zst))?|tgz|tbz2?|txz|zip)$/;

/** Nothing if the file's name holds no version. */
export function addressOf(name: string, url: string): Address | undefined {
  const [site, file] = [url.slice(0, url.lastIndexOf("/")), url.slice(url.lastIndexOf("/") + 1)];
  const stem = file.replace(ARCHIVE_SUFFIX, "");
  const rest = stem.toLowerCase().startsWith(name) ? stem.slice(name.length) : stem;
  const version = (/^[\da-f]{40}$/.exec(stem) ??
    /(?<=^v?|[-_]v?)\d[\w.+-]*$/.exec(rest) ??
    /\d[\w.+-]*$/.exec(rest))?.[0];
  if (!version) return undefined;
  const [, owner, project] = /^https:\/\/github\.com\/([^/]+)\/([^/]+)\/archive(?:\/refs\/tags)?$/.exec(site) ?? [];
  if (!owner || !project || !file.endsWith(".tar.gz")) return { site, file, version };
  // GitHub serves a ref under any name, so the download folder gets one that says what it is.
  const named = `https://github.com/${owner}/${project}/archive/${stem}`;
  return { site: named, file: `${name}-${version}.tar.gz`, version, github: [owner, project, stem] };
}

export function recipeText(name: string, address: Address, found: Findings, stripComponents: number): string {
  const prefix = prefixOf(name);
  const { version, github } = address;
  const whole = new RegExp(`(?<![\\d.])${version.replace(/[.+]/g, "\\$&")}(?!\\d|\\.\\d)`, "g");
  const general = (text: string): string => text.replace(whole, () => `$(${prefix}_VERSION)`);
  const [, origin = "", path = ""] = /^(file:\/\/.*|\w+:\/\/[^/]*)(.*)$/.exec(address.site) ?? [];
  const variables = {
    VERSION: version,
    SOURCE: address.file === `${name}-${version}.tar.gz` ? "" : general(address.file),
    SITE: github ? `$(call github,${github[0]},${github[1]},${general(github[2] ?? "")})` : origin + general(path),
    STRIP_COMPONENTS: stripComponents === 1 ? "" : String(stripComponents),
    LICENSE: found.licences.join(", ") || "unknown",
    LICENSE_FILES: found.licenceFiles.join(" "),
    INSTALL_STAGING: found.isLibrary || name.startsWith("lib") ? "YES" : "",
    AUTORECONF: found.autoreconf ? "YES" : "",
  };
  const lines = Object.entries(variables).flatMap(([suffix, value]) =>
    value ? `${prefix}_${suffix} = ${value}\n` : [],
  );
  const commands = found.infrastructure === "generic" ? genericCommands(found, variables.INSTALL_STAGING !== "") : [];
  const blocks = commands.map(([step, command]) => `define ${prefix}_${step}_CMDS\n\t${command}\nendef\n`);
  return [lines.join(""), ...blocks, `$(eval $(${found.infrastructure}-package))\n`].join("\n");
}

function genericCommands({ ownConfigure, hasMakefile }: Findings, inStaging: boolean): string[][] {
  if (!ownConfigure && !hasMakefile) return [];
  const make = "$(TARGET_CONFIGURE_OPTS) $(MAKE) -C $(@D) CC=$(TARGET_CC) PREFIX=/usr";
  return [
    ...(ownConfigure ? [["CONFIGURE", "cd $(@D) && $(TARGET_CONFIGURE_OPTS) ./configure --prefix=/usr"]] : []),
    ["BUILD", make],
    ...(inStaging ? [["INSTALL_STAGING", `${make} DESTDIR=$(STAGING_DIR) install`]] : []),
    ["INSTALL_TARGET", `${make} DESTDIR=$(TARGET_DIR) install`],
  ];
}

export function menuText(name: string, { site, github }: Address): string {
  const home = github ? `https://github.com/${github[0]}/${github[1]}` : site;
  return `config BR2_PACKAGE_${prefixOf(name)}\n\tbool "${name}"\n\thelp\n\t  ${home}\n`;
}
