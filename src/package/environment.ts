import { listFolder, lstat, removeTree } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { mkdirSync, writeFileSync } from "../base/unrecorded.ts";
import { type Inputs, type Values, valuesOf } from "../engine/key.ts";
import { OUTPUT_MARK, saltOf } from "../project/output-lock.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { DEFAULT_EPOCH, externalVariables } from "../recipe/variables.ts";

/** The part of a step's environment that is in its key. */
export function keyedEnvironment({ recipes, project }: Evaluation, pkg?: Package): Record<string, string> {
  // A checkout exports the epoch itself, if its configuration asks for one.
  if (project.checkout) return { LANG: "C", LC_ALL: "C", TZ: "UTC" };
  const epoch = pkg?.kind === "host" ? DEFAULT_EPOCH : recipes.settings.text("SOURCE_DATE_EPOCH");
  return { LANG: "C", LC_ALL: "C", TZ: "UTC", SOURCE_DATE_EPOCH: epoch };
}

/** Variables as inputs. A value may be a secret, so only a salted hash of it goes into a stamp. */
export function saltedInputs({ layout, portable }: Evaluation, values: Values): Inputs {
  const names = Object.keys(values);
  const salt = names.length > 0 ? saltOf(layout) : "";
  return { variable: valuesOf(names, (name) => sha256(salt + portable(values[name] ?? ""))) };
}

/** The whole environment of a package's steps; without a package, of the tasks that act on the output's folders. */
export function stepEnvironment(evaluation: Evaluation, pkg?: Package): Record<string, string> {
  const { layout, project, recipes } = evaluation;
  const root = pkg ? layout.view(pkg.name) : layout.output;
  return {
    ...evaluation.unkeyedEnv,
    ...keyedEnvironment(evaluation, pkg),
    ...externalVariables(project.externals),
    ...(pkg && { BRT_PACKAGE: pkg.name, BRT_VIEW_DIR: root }),
    [OUTPUT_MARK]: layout.output,
    // A checkout's commands put host/ on the path where they want it.
    PATH: (project.checkout ? "" : `${root}/host/bin:${root}/host/sbin:`) + hostPath(evaluation, pkg),
    HOME: layout.path("home"),
    BASE_DIR: layout.output,
    // Buildroot does not export this one, and some sources' makefiles take it as the place for their object files.
    ...(!project.checkout && { BUILD_DIR: layout.build }),
    HOST_DIR: `${root}/host`,
    STAGING_DIR: `${root}/host/${recipes.settings.raw("STAGING_SUBDIR")}`,
    TARGET_DIR: `${root}/target`,
    BINARIES_DIR: `${root}/images`,
  };
}

/**
 * The host's part of a step's `PATH`. For a target package it starts with the scripts that hide the host's `foo-config`
 * scripts.
 */
export function hostPath({ layout, hostTools, project }: Evaluation, pkg?: Package): string {
  return pkg?.kind === "target" && !project.checkout
    ? `${layout.path("masks")}:${hostTools.searchPath}`
    : hostTools.searchPath;
}

const MASK: string = `#!/bin/sh
echo "brt: $BRT_PACKAGE ran the host's \${0##*/}, which describes the host's library." >&2
echo 'Depend on the target'"'"'s package, and use the script in $(STAGING_DIR)/usr/bin.' >&2
exit 1
`;

/** Hides the host's `foo-config` scripts from target packages, and makes the folders that steps expect. */
export function prepareEnvironment({ layout, hostTools }: Evaluation): void {
  const masks = layout.path("masks");
  const isConfigScript = (name: string): boolean => /^[\w.+-]+[-_]config$/.test(name);
  const names = new Set(hostTools.searchPath.split(":").flatMap(listFolder).filter(isConfigScript));
  for (const folder of [masks, layout.path("home")]) mkdirSync(folder, { recursive: true });
  for (const name of listFolder(masks)) if (!names.has(name)) removeTree(`${masks}/${name}`);
  for (const name of names) {
    if (lstat(`${masks}/${name}`)?.size !== MASK.length) writeFileSync(`${masks}/${name}`, MASK, { mode: 0o755 });
  }
}
