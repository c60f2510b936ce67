import { BrtError } from "../base/error.ts";
import { listFolder, lstat, move, removeTree } from "../base/files.ts";
import { mkdirSync } from "../base/unrecorded.ts";
import type { StepShell } from "../engine/step.ts";
import { type CommandLine, commandLines } from "../make/index.ts";
import { KeyExpander } from "../package/expansion.ts";
import { namedFileInputs } from "../package/file-inputs.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";
import { hooksTemplate } from "../recipe/steps.ts";
import type { Manifest } from "../rootfs/entry.ts";
import { FAKEROOT_PROGRAMS, runFakerootScripts, underFakeroot } from "../rootfs/fakeroot.ts";
import { compress, compressorOf } from "./compress.ts";
import type { Image } from "./format.ts";

/** Adds the formats that `$(eval $(rootfs))` defines to brt's own, and the recipes' hooks to both. */
export function withRecipeFormats(evaluation: Evaluation, own: readonly Image[]): Image[] {
  const { make, settings } = evaluation.recipes;
  const defined = make.lookup("BRT_ROOTFS_FORMATS") ? settings.list("BRT_ROOTFS_FORMATS") : [];
  const isHooked = ({ name }: Image): boolean =>
    ["PRE", "POST"].some((point) => make.lookup(`ROOTFS_${prefixOf(name)}_${point}_GEN_HOOKS`));
  const enabled = [
    ...own
      .filter(({ name }) => !defined.includes(name))
      .map((image): Image => (isHooked(image) ? new RecipeFormat(evaluation, image.name, image).image() : image)),
    ...defined.map((name) => new RecipeFormat(evaluation, name).image()),
  ];
  const ordered = new Set<Image>();
  const visit = (image: Image, path: readonly Image[]): void => {
    for (const name of image.after ?? []) {
      const earlier = enabled.find((other) => other.name === name);
      if (earlier && !path.includes(earlier)) visit(earlier, [...path, earlier]);
      else {
        const why = earlier ? "which depends on it in turn" : "which the configuration has off";
        throw new BrtError(`rootfs-${image.name} depends on rootfs-${name}, ${why}`, {
          place: make.lookup(`ROOTFS_${prefixOf(image.name)}_DEPENDENCIES`)?.place,
          fix: earlier
            ? "Drop one of the two."
            : `Add \`select BR2_TARGET_ROOTFS_${prefixOf(name)}\` to its Config.in.`,
        });
      }
    }
    ordered.add(image);
  };
  for (const image of enabled) visit(image, [image]);
  return [...ordered];
}

/** A format that has commands of a recipe: `ROOTFS_FOO_CMD`, or only hooks around brt's own writer. */
class RecipeFormat {
  private readonly prefix: string;
  private readonly work: string;
  private readonly fileName: string;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly name: string,
    private readonly builtIn?: Image,
  ) {
    this.prefix = `ROOTFS_${prefixOf(name)}`;
    this.work = `${evaluation.layout.path("formats")}/${name}`;
    this.fileName = evaluation.recipes.settings.text(`${this.prefix}_FINAL_IMAGE_NAME`) || `rootfs.${name}`;
  }

  image(): Image {
    const { evaluation, name, builtIn, fileName } = this;
    const { settings } = evaluation.recipes;
    const needs = settings.list(`${this.prefix}_DEPENDENCIES`).filter((need) => need !== "rootfs-common");
    const isImage = (need: string): boolean => need.startsWith("rootfs-");
    const expander = new KeyExpander(evaluation);
    const commands = [this.hooks("PRE"), `$(${this.prefix}_CMD)`, this.hooks("POST")].map((template) =>
      expander.commands(template),
    );
    const compressor = builtIn ? undefined : compressorOf(settings, `BR2_TARGET_${this.prefix}_`);
    const time = Number(settings.text("SOURCE_DATE_EPOCH"));
    const files = namedFileInputs(evaluation, commands.join("\n"), evaluation.project.workFolder);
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
        const place = evaluation.recipes.make.lookup(`${this.prefix}_POST_GEN_HOOKS`)?.place;
        await shell.runLines(this.lines(this.hooks("POST"), file), evaluation.project.workFolder, place);
        removeTree(this.work);
      },
    };
  }

  private async writeBuiltIn(image: Image, given: Manifest, file: string, shell: StepShell): Promise<void> {
    const { project, layout } = this.evaluation;
    const hooks = this.lines(this.hooks("PRE"), file);
    const manifest =
      hooks.length > 0
        ? await runFakerootScripts(given, [script(hooks)], this.work, this.environment(), shell, project.workFolder)
        : given;
    const made = `${this.work}/images`;
    await image.write(manifest, made, shell);
    mkdirSync(layout.images, { recursive: true });
    for (const name of listFolder(made)) move(`${made}/${name}`, `${layout.images}/${name}`);
  }

  private async writeByCommands(manifest: Manifest, file: string, time: number, shell: StepShell): Promise<void> {
    const { recipes, project } = this.evaluation;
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
    const { make } = this.evaluation.recipes;
    const exported = make.exported().map((name): [string, string] => [name, make.get(name)]);
    return { ...Object.fromEntries(exported), TARGET_DIR: `${this.work}/target` };
  }

  private lines(template: string, file: string): CommandLine[] {
    const { recipes, project } = this.evaluation;
    const variables = new Map(Object.entries({ "@": file, ROOTFS: prefixOf(this.name) }));
    if (template !== this.hooks("POST")) variables.set("TARGET_DIR", `${this.work}/target`);
    return commandLines(recipes.expandToRun(template, project.workFolder, { variables }));
  }
}

/** As in Buildroot, the commands under fakeroot share one shell. */
function script(lines: readonly CommandLine[]): string[] {
  const text = lines.map((line) => (line.ignoreErrors ? `{ ${line.text}\n} || true` : line.text));
  return ["bash", "-ec", text.join("\n")];
}
