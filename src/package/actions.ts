import { basename } from "node:path";
import { removeTree } from "../base/files.ts";
import type { Shell } from "../base/shell.ts";
import * as fs from "../base/unrecorded.ts";
import { applyPatch, extractArchive } from "../download/index.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import type { Builtin } from "../recipe/steps.ts";
import type { BuildFolder } from "./build-folder.ts";
import { syncSource } from "./local-source.ts";
import { pinOf } from "./pin.ts";
import { applySeries, conflictFix } from "./series.ts";
import { type Download, type Fetched, localPatches } from "./sources.ts";
import { fixStaging } from "./staging.ts";

/** What a built-in action works on. */
export interface Workplace {
  readonly evaluation: Evaluation;
  readonly pkg: Package;
  readonly folder: BuildFolder;
  readonly fetched: readonly Fetched[];
  readonly edited: readonly string[];
}

type Act = (place: Workplace, shell: Shell) => Promise<void> | void;

/** The parts of steps that brt does itself. */
export const BUILTINS: Readonly<Record<Builtin["kind"], Act>> = {
  async unpack({ pkg, fetched }: Workplace, shell: Shell): Promise<void> {
    const stripComponents = Number(pkg.variables.text("STRIP_COMPONENTS"));
    const options = { stripComponents, excludes: pkg.variables.list("EXCLUDES") };
    for (const file of filesOf(fetched, "source")) await extractArchive(file, pkg.buildDir, options, shell);
  },

  sync({ evaluation, pkg, folder, edited }: Workplace, shell: Shell): void {
    if (pkg.origin.kind === "folder") syncSource(evaluation, pkg, pkg.origin.path, folder, edited, shell.warn);
  },

  async patch({ evaluation, pkg, fetched }: Workplace, shell: Shell): Promise<void> {
    const fuzz = Number(evaluation.recipes.settings.text("BRT_PATCH_FUZZ")) || 0;
    const pin = pinOf(evaluation, pkg);
    for (const archive of filesOf(fetched, "series")) if (pin) await applySeries(pkg, pin, archive, shell);
    for (const file of [...filesOf(fetched, "patch"), ...localPatches(evaluation, pkg)]) {
      await applyPatch(file, pkg.buildDir, shell, { fuzz, afterSeries: pin && conflictFix(pkg, pin) });
    }
  },

  /** The identities are in the artifact, so that dependants rebuild when the host's program changes. */
  adopt({ evaluation, pkg }: Workplace): void {
    const host = `${evaluation.layout.view(pkg.name)}/host`;
    const programs = pkg.origin.kind === "host" ? pkg.origin.programs : [];
    for (const { name, path } of programs.filter(({ isData }) => !isData)) {
      removeTree(`${host}/bin/${basename(name)}`);
      fs.symlinkSync(path, `${host}/bin/${basename(name)}`);
    }
    fs.mkdirSync(`${host}/share/brt/adopted`, { recursive: true });
    const lines = programs.map(({ name, identity }) => `${identity}  ${name}\n`);
    fs.writeFileSync(`${host}/share/brt/adopted/${pkg.rawName}`, lines.join(""));
  },

  "fix-staging"({ evaluation, pkg }: Workplace, shell: Shell): void {
    fixStaging(pkg, shell.env.STAGING_DIR ?? "", evaluation.layout);
  },
};

function filesOf(fetched: readonly Fetched[], role: Download["role"]): string[] {
  return fetched.filter((one) => one.role === role).map((one) => one.file);
}
