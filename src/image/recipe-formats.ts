import { BrtError } from "../base/error.ts";
import { listFolder, lstat, removeTree } from "../base/files.ts";
import type { Shell } from "../base/shell.ts";
import { mkdirSync, renameSync } from "../base/unrecorded.ts";
import { runCommands } from "../engine/step.ts";
import { type CommandLine, commandLines } from "../make/index.ts";
import { KeyExpander } from "../package/expansion.ts";
import { namedFileParts } from "../package/inputs.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";
import { hooksTemplate } from "../recipe/steps.ts";
import type { Manifest } from "../rootfs/entry.ts";
import { FAKEROOT_PROGRAMS, runFakerootScripts, underFakeroot } from "../rootfs/fakeroot.ts";
import { compress, compressorOf } from "./compress.ts";
import type { ImageJob } from "./job.ts";

/** Adds the formats that `$(eval $(rootfs))` defines to brt's own, and the recipes' hooks to both. */
export function withRecipeFormats(context: BuildContext, own: readonly ImageJob[]): ImageJob[] {
  const { make, settings } = context.recipes;
  const defined = make.lookup("BRT_ROOTFS_FORMATS") ? settings.list("BRT_ROOTFS_FORMATS") : [];
  const isHooked = ({ name }: ImageJob): boolean =>
    ["PRE", "POST"].some((point) => make.lookup(`ROOTFS_${prefixOf(name)}_${point}_GEN_HOOKS`));
  const jobs = [
    ...own
      .filter(({ name }) => !defined.includes(name))
      .map((job): ImageJob => (isHooked(job) ? new RecipeFormat(context, job.name, job).job() : job)),
    ...defined.map((name) => new RecipeFormat(context, name).job()),
  ];
  const ordered = new Set<ImageJob>();
  const visit = (job: ImageJob, path: readonly ImageJob[]): void => {
    for (const name of job.after ?? []) {
      const earlier = jobs.find((other) => other.name === name);
      if (earlier && !path.includes(earlier)) visit(earlier, [...path, earlier]);
      else {
        const why = earlier ? "which depends on it in turn" : "which the configuration has off";
        throw new BrtError(`rootfs-${job.name} depends on rootfs-${name}, ${why}`, {
          place: make.lookup(`ROOTFS_${prefixOf(job.name)}_DEPENDENCIES`)?.place,
          fix: earlier
            ? "Drop one of the two."
            : `Add \`select BR2_TARGET_ROOTFS_${prefixOf(name)}\` to its Config.in.`,
        });
      }
    }
    ordered.add(job);
  };
  for (const job of jobs) visit(job, [job]);
  return [...ordered];
}

/** A format that has commands of a recipe: `ROOTFS_FOO_CMD`, or only hooks around brt's own writer. */
class RecipeFormat {
  private readonly prefix: string;
  private readonly work: string;
  private readonly fileName: string;

  constructor(
    private readonly context: BuildContext,
    private readonly name: string,
    private readonly builtIn?: ImageJob,
  ) {
    this.prefix = `ROOTFS_${prefixOf(name)}`;
    this.work = `${context.layout.state}/formats/${name}`;
    this.fileName = context.recipes.settings.text(`${this.prefix}_FINAL_IMAGE_NAME`) || `rootfs.${name}`;
  }

  job(): ImageJob {
    const { context, name, builtIn, fileName } = this;
    const { settings } = context.recipes;
    const needs = settings.list(`${this.prefix}_DEPENDENCIES`).filter((need) => need !== "rootfs-common");
    const isImage = (need: string): boolean => need.startsWith("rootfs-");
    const expander = new KeyExpander(context);
    const commands = [this.hooks("PRE"), `$(${this.prefix}_CMD)`, this.hooks("POST")].map((template) =>
      expander.commands(template),
    );
    const compressor = builtIn ? undefined : compressorOf(settings, `BR2_TARGET_${this.prefix}_`);
    const time = Number(settings.text("SOURCE_DATE_EPOCH"));
    const files = namedFileParts(context, commands.join("\n"), context.project.workFolder);
    return {
      name,
      fileName,
      hostPackages: [...(builtIn?.hostPackages ?? []), ...needs.filter((need) => !isImage(need))],
      programs: [...(builtIn?.programs ?? []), ...FAKEROOT_PROGRAMS, ...(compressor?.command.slice(0, 1) ?? [])],
      inputs: builtIn?.inputs ?? [],
      after: needs.filter(isImage).map((need) => need.slice("rootfs-".length)),
      options: { ...builtIn?.options, commands, files, fileName, compressor, time, environment: expander.exported() },
      write: async (manifest, folder, shell) => {
        const file = `${folder}/${fileName}`;
        removeTree(this.work);
        if (builtIn) await this.writeBuiltIn(builtIn, manifest, file, shell);
        else await this.writeByCommands(manifest, file, time, shell);
        if (compressor) await compress(compressor, { file, time, shell });
        const place = context.recipes.make.lookup(`${this.prefix}_POST_GEN_HOOKS`)?.place;
        await runCommands(context, shell, this.lines(this.hooks("POST"), file), {
          cwd: context.project.workFolder,
          place,
        });
        removeTree(this.work);
      },
    };
  }

  private async writeBuiltIn(job: ImageJob, given: Manifest, file: string, shell: Shell): Promise<void> {
    const { project, layout } = this.context;
    const hooks = this.lines(this.hooks("PRE"), file);
    const manifest =
      hooks.length > 0
        ? await runFakerootScripts(given, [script(hooks)], this.work, this.environment(), shell, project.workFolder)
        : given;
    const made = `${this.work}/images`;
    await job.write(manifest, made, shell);
    mkdirSync(layout.images, { recursive: true });
    for (const name of listFolder(made)) renameSync(`${made}/${name}`, `${layout.images}/${name}`);
  }

  private async writeByCommands(manifest: Manifest, file: string, time: number, shell: Shell): Promise<void> {
    const { recipes, project } = this.context;
    const variable = `${this.prefix}_CMD`;
    const commands = [script(this.lines(`${this.hooks("PRE")}\n$(${variable})`, file))];
    const run = { commands, time, reason: `${variable} needs`, shownAs: `$(${variable})`, cwd: project.workFolder };
    await underFakeroot(manifest, { ...run, root: `${this.work}/target`, env: this.environment() }, shell);
    if (lstat(file)) return;
    throw new BrtError(`${variable} did not write ${file}`, {
      place: recipes.make.lookup(variable)?.place,
      fix: "Have its commands write the image to $@.",
    });
  }

  private hooks(point: "PRE" | "POST"): string {
    return hooksTemplate(`${this.prefix}_${point}_GEN_HOOKS`);
  }

  private environment(): Record<string, string> {
    const { make } = this.context.recipes;
    const exported = make.exported().map((name): [string, string] => [name, make.get(name)]);
    return { ...Object.fromEntries(exported), TARGET_DIR: `${this.work}/target` };
  }

  private lines(template: string, file: string): CommandLine[] {
    const { recipes, project } = this.context;
    const variables = new Map(Object.entries({ "@": file, ROOTFS: prefixOf(this.name) }));
    if (template !== this.hooks("POST")) variables.set("TARGET_DIR", `${this.work}/target`);
    return commandLines(recipes.expand(template, project.workFolder, { variables }));
  }
}

/** As in Buildroot, the commands under fakeroot share one shell. */
function script(lines: readonly CommandLine[]): string[] {
  const text = lines.map((line) => (line.ignoreErrors ? `{ ${line.text}\n} || true` : line.text));
  return ["bash", "-ec", text.join("\n")];
}
