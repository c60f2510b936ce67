import { basename, dirname } from "node:path";
import { stat } from "../base/files.ts";
import { patchesIn, type Source } from "../download/index.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";

/** A file that a package downloads. */
export interface Download {
  readonly role: "source" | "patch" | "extra";
  readonly source: Source;
}

export function downloadsOf(context: BuildContext, pkg: Package): Download[] {
  if (pkg.origin.kind === "folder" || pkg.origin.kind === "host") return [];
  const { variables } = pkg;
  const unchecked = context.recipes.settings.list("BR_NO_CHECK_HASH_FOR");
  const hashFiles = hashFilesOf(context, pkg);
  const download = (role: Download["role"], given: string): Download => {
    const isUrl = given.includes("://");
    const site = isUrl ? dirname(given) : variables.text("SITE");
    const method = isUrl ? "" : variables.text("SITE_METHOD");
    const isPath = site !== "" && !site.includes(":");
    const file = isUrl ? basename(given) : given;
    const source: Source = {
      package: pkg.name,
      subdir: variables.text("DL_SUBDIR"),
      file,
      site: (isPath && context.project.find(site)) || site,
      method,
      version: variables.text("DL_VERSION"),
      gitSubmodules: variables.flag("GIT_SUBMODULES"),
      svnExternals: variables.flag("SVN_EXTERNALS"),
      archiveRoot: `${variables.text("DL_SUBDIR")}-${pkg.version}`,
      debian: role === "source" ? variables.text("DEBIAN_SOURCE") : "",
      hashFiles,
      // Mercurial's archives differ between its versions.
      hashOptional: unchecked.includes(file) || method === "hg",
      place: pkg.place,
    };
    return { role, source };
  };
  return [
    ...(pkg.origin.kind === "archive" ? [download("source", variables.text("SOURCE"))] : []),
    ...variables.list("PATCH").map((given) => download("patch", given)),
    ...variables.list("EXTRA_DOWNLOADS").map((given) => download("extra", given)),
  ];
}

export function hashFilesOf(context: BuildContext, pkg: Package): string[] {
  return searchFolders(context, pkg).flatMap((folder): string | [] => {
    const candidates = [`${folder}/${pkg.version}/${pkg.rawName}.hash`, `${folder}/${pkg.rawName}.hash`];
    return candidates.find((file) => stat(file) !== undefined) ?? [];
  });
}

/** The patches in the package's folder and in `BR2_GLOBAL_PATCH_DIR`. A version's subfolder replaces its parent. */
export function localPatches(context: BuildContext, pkg: Package): string[] {
  return searchFolders(context, pkg).flatMap((folder) => {
    const forVersion = `${folder}/${pkg.variables.text("DL_VERSION").replace(/[\s:/]/g, "_")}`;
    return patchesIn(stat(forVersion)?.isDirectory() ? forVersion.replace(/\/$/, "") : folder);
  });
}

function searchFolders({ project, recipes }: BuildContext, pkg: Package): string[] {
  const global = recipes.settings.list("BR2_GLOBAL_PATCH_DIR");
  return [pkg.folder, ...global.map((path) => `${project.require(path, "BR2_GLOBAL_PATCH_DIR")}/${pkg.rawName}`)];
}
