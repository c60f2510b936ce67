import { basename, dirname, resolve } from "node:path";
import { BrtError } from "../base/error.ts";
import { isInside, lstat, move, removeTree, stat } from "../base/files.ts";
import { type Settings, settingsOf } from "../base/settings.ts";
import { shellQuote } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { type Inputs, mergeInputs, valuesOf } from "../engine/key.ts";
import type { StepOptions } from "../engine/step.ts";
import { chore, type Run, type Task } from "../engine/task.ts";
import { commandLines } from "../make/index.ts";
import { prepareEnvironment, stepEnvironment } from "../package/environment.ts";
import { fileInputs } from "../package/file-inputs.ts";
import { Products } from "../project/products.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";
import type { Document } from "../recipe/infra/document.ts";
import { hooksTemplate } from "../recipe/steps.ts";

export interface Format {
  /** As in the goal: `foo-split-html`. */
  readonly name: string;
  /** As `a2x` calls it. */
  readonly converter: string;
  readonly extension: string;
  /** What it takes beside `a2x`. Of each inner list, one will do. */
  readonly programs: readonly (readonly string[])[];
}

export const FORMATS: readonly Format[] = [
  { name: "html", converter: "xhtml", extension: "html", programs: [] },
  { name: "split-html", converter: "chunked", extension: "chunked", programs: [] },
  { name: "pdf", converter: "pdf", extension: "pdf", programs: [["dblatex", "fop"]] },
  { name: "text", converter: "text", extension: "text", programs: [["w3m"]] },
  { name: "epub", converter: "epub", extension: "epub", programs: [["zip"]] },
];

/** Makes a document's formats, from a copy of its folder on which its hooks have run. */
export class DocumentMaker {
  readonly variables: Settings;
  private readonly work: string;
  private readonly products: Products;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly document: Document,
  ) {
    this.variables = settingsOf((suffix) => evaluation.recipes.make.get(`${document.prefix}_${suffix}`));
    this.work = `${evaluation.layout.build}/docs/${document.name}`;
    this.products = new Products(evaluation.layout);
  }

  /** The programs of the host that these formats need. */
  programs(formats: readonly Format[]): string[] {
    const choose = (choices: readonly string[]): string[] =>
      choices.some((name) => this.has(name)) ? [] : choices.slice(-1);
    return [["a2x"], ["xsltproc"], ...formats.flatMap((format) => format.programs)].flatMap(choose);
  }

  /** A task for each format, titled with its path. Only those whose inputs have changed are made again. */
  tasks(formats: readonly Format[], outputOf: (pkg: string) => string): Task[] {
    const { evaluation, document } = this;
    const source = this.path(this.variables.text("DOCDIR"), "DOCDIR");
    const destination = `${evaluation.layout.output}/docs/${document.name}`;
    if (isInside(destination, source) || isInside(source, destination)) {
      throw new BrtError(`the formats of ${document.name} would go among its sources, into ${destination}`, {
        place: document.place,
        fix: "Choose another output folder with O=DIR.",
      });
    }
    const sources = this.paths("SOURCES");
    const copy = chore(`documents/${document.name}`, [], async (run) => {
      prepareEnvironment(evaluation);
      await this.runHooks("CHECK_DEPENDENCIES_HOOKS", run);
      for (const { name } of formats) await this.runHooks(`CHECK_DEPENDENCIES_${prefixOf(name)}_HOOKS`, run);
      removeTree(this.products.claimFile(`build/docs/${document.name}`));
      fs.cpSync(source, this.work, { recursive: true, dereference: true });
      await this.runHooks("POST_RSYNC_HOOKS", run);
    });
    return formats.map((format): Task => {
      const name = `${document.name}.${format.extension}`;
      return {
        id: `stages/document.${name}`,
        title: `${destination}/${name}`,
        holds: this.work,
        needs: () => [copy],
        key: () => ({
          inputs: mergeInputs(this.inputs(format, sources), {
            dependency: valuesOf(this.variables.list("DEPENDENCIES"), outputOf),
          }),
        }),
        outputs: () => [{ isIntact: () => lstat(`${destination}/${name}`) !== undefined, damage: "it was removed" }],
        run: (run) => this.convert(format, name, run),
      };
    });
  }

  clean(): void {
    for (const folder of ["docs", "build/docs"]) this.products.remove(`${folder}/${this.document.name}`);
  }

  private inputs(format: Format, sources: readonly string[]): Inputs {
    const { evaluation } = this;
    const resources = this.paths("RESOURCES");
    return mergeInputs(
      {
        setting: {
          options: this.options(format, resources).join(" "),
          SOURCE_DATE_EPOCH: evaluation.recipes.settings.raw("SOURCE_DATE_EPOCH"),
        },
        local: Object.fromEntries(evaluation.hashes.listing(this.work)),
        tool: { a2x: evaluation.hostTools.find("a2x")?.identity ?? "" },
      },
      ...[...resources, ...sources].map((path) => fileInputs(evaluation, path)),
    );
  }

  private async convert(format: Format, name: string, run: Run): Promise<void> {
    const { evaluation, document } = this;
    const resources = this.paths("RESOURCES");
    const options = this.options(format, resources);
    // a2x leaves files beside its input, and not every format can be sent elsewhere.
    const scratch = evaluation.layout.scratch("document");
    removeTree(scratch);
    fs.cpSync(this.work, `${scratch}/in`, { recursive: true });
    fs.mkdirSync(`${scratch}/out`);
    // The PDF converters are not told of the resources.
    for (const path of format.name === "pdf" ? resources : []) {
      const into = `${scratch}/in/${stat(path)?.isDirectory() ? "" : basename(path)}`;
      fs.cpSync(path, into, { recursive: true, dereference: true, force: false });
    }
    const isPages = format.name.endsWith("html");
    await run.step(this.step(format.name), (shell) => {
      // Debian's a2x runs the first python3 on the path, and a virtual environment's lacks its modules.
      const beside = evaluation.hostTools.find("a2x")?.path;
      const env = { PATH: [beside && dirname(beside), shell.env.PATH].filter(Boolean).join(":") };
      const argv = ["a2x", ...options, ...(isPages ? ["-D", "../out"] : []), this.mainFile()];
      return shell.run(argv, { cwd: `${scratch}/in`, env });
    });
    if (!isPages) fs.renameSync(`${scratch}/in/${name}`, `${scratch}/out/${name}`);
    for (const entry of fs.readdirSync(`${scratch}/out`)) {
      const target = this.products.claimFile(`docs/${document.name}/${entry}`);
      removeTree(target);
      fs.mkdirSync(dirname(target), { recursive: true });
      move(`${scratch}/out/${entry}`, target);
    }
    removeTree(scratch);
  }

  private options({ name, converter }: Format, resources: readonly string[]): string[] {
    const variable = [`TOC_DEPTH_${prefixOf(name)}`, "TOC_DEPTH"].find((suffix) => this.variables.text(suffix));
    const depth = variable ? this.variables.text(variable) : "1";
    if (!/^\d+$/.test(depth)) throw this.fault(variable ?? "", `must be a number, not "${depth}"`);
    const settings = ["asciidoc.conf", `asciidoc-${converter}.conf`].filter((file) => stat(`${this.work}/${file}`));
    const forPdf = this.has("dblatex")
      ? ["--dblatex-opts", `-P latex.output.revhistory=0 -P toc.section.depth=${depth}`]
      : ["--fop"];
    return [
      ...["-f", converter, "-d", "book", "-L", "--xsltproc-opts", `--stringparam toc.section.depth ${depth}`],
      ...[...resources, "."].map((path) => `--resource=${path}`),
      ...(settings.length > 0 ? [`--asciidoc-opts=${settings.map((file) => `-f ${shellQuote(file)}`).join(" ")}`] : []),
      ...(name === "pdf" ? forPdf : []),
    ];
  }

  private mainFile(): string {
    const { name, place } = this.document;
    const found = [`${name}.adoc`, `${name}.txt`].find((file) => stat(`${this.work}/${file}`));
    if (found) return `./${found}`;
    throw new BrtError(`${this.variables.text("DOCDIR")} has no ${name}.adoc`, {
      place,
      fix: "Give the document's main file the name of its folder.",
    });
  }

  private async runHooks(suffix: string, run: Run): Promise<void> {
    const { evaluation } = this;
    const variable = `${this.document.prefix}_${suffix}`;
    if (this.variables.list(suffix).length === 0) return;
    const cwd = evaluation.project.workFolder;
    const scope = { variables: new Map([["@", `${this.work}/.stamp_doc_rsynced`]]) };
    const lines = commandLines(evaluation.recipes.expand(hooksTemplate(variable), cwd, scope));
    const step = this.step(suffix.replace("_HOOKS", "").replaceAll("_", "-").toLowerCase());
    const place = evaluation.recipes.make.lookup(variable)?.place;
    await run.step(step, (shell) => shell.runLines(lines, cwd, place));
  }

  private step(step: string): StepOptions {
    return { name: this.document.name, step, env: stepEnvironment(this.evaluation) };
  }

  private has(program: string): boolean {
    return (
      (this.evaluation.hostTools.find(program) ?? stat(`${this.evaluation.layout.host}/bin/${program}`)) !== undefined
    );
  }

  private paths(suffix: string): string[] {
    return this.variables.list(suffix).map((given) => this.path(given, suffix));
  }

  /** A relative path is looked for beside the makefile first. */
  private path(given: string, suffix: string): string {
    const beside = resolve(dirname(this.document.place.file), given);
    const found = stat(beside) ? beside : this.evaluation.project.find(given);
    if (found && stat(found)) return found;
    throw this.fault(suffix, `names ${given}, which does not exist`);
  }

  private fault(suffix: string, text: string): BrtError {
    const variable = `${this.document.prefix}_${suffix}`;
    return new BrtError(`${variable} ${text}`, { place: this.evaluation.recipes.make.lookup(variable)?.place });
  }
}
