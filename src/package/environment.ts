import { listFolder, lstat, removeTree } from "../base/files.ts";
import { mkdirSync, writeFileSync } from "../base/unrecorded.ts";
import type { Layout } from "../project/layout.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { DEFAULT_EPOCH, externalVariables } from "../recipe/variables.ts";

/** Marks the processes of an output folder, so that those of a killed brt can be found. */
export const OUTPUT_MARK: string = "BRT_OUTPUT_DIR";

/** The part of a step's environment that is in its key. */
export function keyedEnvironment({ recipes }: BuildContext, pkg?: Package): Record<string, string> {
  const epoch = pkg?.kind === "host" ? DEFAULT_EPOCH : recipes.settings.text("SOURCE_DATE_EPOCH");
  return { LANG: "C", LC_ALL: "C", TZ: "UTC", SOURCE_DATE_EPOCH: epoch };
}

/** The whole environment of a package's steps; without a package, of the stages that act on the output's folders. */
export function stepEnvironment(context: BuildContext, pkg?: Package): Record<string, string> {
  const { layout, project, recipes } = context;
  const root = pkg ? layout.view(pkg.name) : layout.output;
  return {
    ...context.unkeyedEnv,
    ...keyedEnvironment(context, pkg),
    ...externalVariables(project.externals),
    ...(pkg && { BRT_PACKAGE: pkg.name, BRT_VIEW_DIR: root }),
    [OUTPUT_MARK]: layout.output,
    PATH: `${root}/host/bin:${root}/host/sbin:${hostPath(context, pkg)}`,
    HOME: `${layout.state}/home`,
    BASE_DIR: layout.output,
    BUILD_DIR: layout.build,
    HOST_DIR: `${root}/host`,
    STAGING_DIR: `${root}/host/${recipes.settings.raw("STAGING_SUBDIR")}`,
    TARGET_DIR: `${root}/target`,
    BINARIES_DIR: `${root}/images`,
  };
}

/** The host's part of a step's `PATH`. For a target package, the masks come first. */
export function hostPath({ layout, hostTools }: BuildContext, pkg?: Package): string {
  return pkg?.kind === "target" ? `${masksOf(layout)}:${hostTools.searchPath}` : hostTools.searchPath;
}

function masksOf(layout: Layout): string {
  return `${layout.state}/masks`;
}

const MASK: string = `#!/bin/sh
echo "brt: $BRT_PACKAGE ran the host's \${0##*/}, which describes the host's library." >&2
echo 'Depend on the target'"'"'s package, and use the script in $(STAGING_DIR)/usr/bin.' >&2
exit 1
`;

/** Hides the host's `foo-config` scripts from target packages, and makes the folders that steps expect. */
export function prepareEnvironment({ layout, hostTools }: BuildContext): void {
  const masks = masksOf(layout);
  const isConfigScript = (name: string): boolean => /^[\w.+-]+[-_]config$/.test(name);
  const names = new Set(hostTools.searchPath.split(":").flatMap(listFolder).filter(isConfigScript));
  for (const folder of [masks, `${layout.state}/home`]) mkdirSync(folder, { recursive: true });
  for (const name of listFolder(masks)) if (!names.has(name)) removeTree(`${masks}/${name}`);
  for (const name of names) {
    if (lstat(`${masks}/${name}`)?.size !== MASK.length) writeFileSync(`${masks}/${name}`, MASK, { mode: 0o755 });
  }
}
