import { basename, dirname, resolve } from "node:path";
import { BrtError } from "../base/error.ts";
import { isInside, lstat, removeTree, stat } from "../base/files.ts";
import { type Settings, settingsOf } from "../base/settings.ts";
import { shellQuote } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { Stage } from "../engine/stamps.ts";
import { runCommands, runStep } from "../engine/step.ts";
import { commandLines } from "../make/index.ts";
import { prepareEnvironment, stepEnvironment } from "../package/environment.ts";
import { fileParts } from "../package/inputs.ts";
import { Products } from "../project/products.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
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
    private readonly context: BuildContext,
    private readonly document: Document,
  ) {
    this.variables = settingsOf((suffix) => context.recipes.make.get(`${document.prefix}_${suffix}`));
    this.work = `${context.layout.build}/docs/${document.name}`;
    this.products = new Products(context.layout);
  }

  /** The programs of the host that these formats need. */
  programs(formats: readonly Format[]): string[] {
    const choose = (choices: readonly string[]): string[] =>
      choices.some((name) => this.has(name)) ? [] : choices.slice(-1);
    return [["a2x"], ["xsltproc"], ...formats.flatMap((format) => format.programs)].flatMap(choose);
  }

  /** Returns the path of each format. Only those whose inputs have changed are made again. */
  async make(formats: readonly Format[]): Promise<string[]> {
    const { context, document } = this;
    const source = this.path(this.variables.text("DOCDIR"), "DOCDIR");
    const destination = `${context.layout.output}/docs/${document.name}`;
    if (isInside(destination, source) || isInside(source, destination)) {
      throw new BrtError(`the formats of ${document.name} would go among its sources, into ${destination}`, {
        place: document.place,
        fix: "Choose another output folder with O=DIR.",
      });
    }
    const sources = this.paths("SOURCES");
    prepareEnvironment(context);
    await this.runHooks("CHECK_DEPENDENCIES_HOOKS");
    for (const { name } of formats) await this.runHooks(`CHECK_DEPENDENCIES_${prefixOf(name)}_HOOKS`);
    removeTree(this.products.claimFile(`build/docs/${document.name}`));
    fs.cpSync(source, this.work, { recursive: true, dereference: true });
    await this.runHooks("POST_RSYNC_HOOKS");
    const made: string[] = [];
    for (const format of formats) made.push(await this.convert(format, destination, sources));
    return made;
  }

  clean(): void {
    for (const folder of ["docs", "build/docs"]) this.products.remove(`${folder}/${this.document.name}`);
  }

  private async convert(format: Format, destination: string, sources: readonly string[]): Promise<string> {
    const { context, document, variables } = this;
    const name = `${document.name}.${format.extension}`;
    const resources = this.paths("RESOURCES");
    const options = this.options(format, resources);
    const stage = new Stage(context.layout, `document.${name}`);
    const parts = Object.assign(
      {
        "setting options": options.join(" "),
        "setting SOURCE_DATE_EPOCH": context.recipes.settings.raw("SOURCE_DATE_EPOCH"),
      },
      Object.fromEntries(context.hashes.listing(this.work)),
      ...[...resources, ...sources].map((path) => fileParts(context, path)),
      { "tool a2x": context.hostTools.find("a2x")?.identity ?? "" },
      ...variables
        .list("DEPENDENCIES")
        .map((other) => ({ [`dependency ${other}`]: context.records.get(other)?.output })),
    );
    if (stage.changes(parts).length === 0 && lstat(`${destination}/${name}`)) return `${destination}/${name}`;
    stage.clear();
    // a2x leaves files beside its input, and not every format can be sent elsewhere.
    const scratch = `${context.layout.state}/document`;
    removeTree(scratch);
    fs.cpSync(this.work, `${scratch}/in`, { recursive: true });
    fs.mkdirSync(`${scratch}/out`);
    // The PDF converters are not told of the resources.
    for (const path of format.name === "pdf" ? resources : []) {
      const into = `${scratch}/in/${stat(path)?.isDirectory() ? "" : basename(path)}`;
      fs.cpSync(path, into, { recursive: true, dereference: true, force: false });
    }
    const isPages = format.name.endsWith("html");
    await runStep(context, this.step(format.name), (shell) => {
      // Debian's a2x runs the first python3 on the path, and a virtual environment's lacks its modules.
      const beside = context.hostTools.find("a2x")?.path;
      const env = { PATH: [beside && dirname(beside), shell.env.PATH].filter(Boolean).join(":") };
      const argv = ["a2x", ...options, ...(isPages ? ["-D", "../out"] : []), this.mainFile()];
      return shell.run(argv, { cwd: `${scratch}/in`, env });
    });
    if (!isPages) fs.renameSync(`${scratch}/in/${name}`, `${scratch}/out/${name}`);
    for (const entry of fs.readdirSync(`${scratch}/out`)) {
      const target = this.products.claimFile(`docs/${document.name}/${entry}`);
      removeTree(target);
      fs.mkdirSync(dirname(target), { recursive: true });
      fs.renameSync(`${scratch}/out/${entry}`, target);
    }
    removeTree(scratch);
    stage.finish(parts, null);
    return `${destination}/${name}`;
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

  private async runHooks(suffix: string): Promise<void> {
    const { context } = this;
    const variable = `${this.document.prefix}_${suffix}`;
    if (this.variables.list(suffix).length === 0) return;
    const cwd = context.project.workFolder;
    const scope = { variables: new Map([["@", `${this.work}/.stamp_doc_rsynced`]]) };
    const lines = commandLines(context.recipes.expand(hooksTemplate(variable), cwd, scope));
    const step = this.step(suffix.replace("_HOOKS", "").replaceAll("_", "-").toLowerCase());
    const place = context.recipes.make.lookup(variable)?.place;
    await runStep(context, step, (shell) => runCommands(context, shell, lines, { cwd, place }));
  }

  private step(step: string): Parameters<typeof runStep>[1] {
    return { name: this.document.name, version: "", step, env: stepEnvironment(this.context) };
  }

  private has(program: string): boolean {
    return (this.context.hostTools.find(program) ?? stat(`${this.context.layout.host}/bin/${program}`)) !== undefined;
  }

  private paths(suffix: string): string[] {
    return this.variables.list(suffix).map((given) => this.path(given, suffix));
  }

  /** A relative path is looked for beside the makefile first. */
  private path(given: string, suffix: string): string {
    const beside = resolve(dirname(this.document.place.file), given);
    const found = stat(beside) ? beside : this.context.project.find(given);
    if (found && stat(found)) return found;
    throw this.fault(suffix, `names ${given}, which does not exist`);
  }

  private fault(suffix: string, text: string): BrtError {
    const variable = `${this.document.prefix}_${suffix}`;
    return new BrtError(`${variable} ${text}`, { place: this.context.recipes.make.lookup(variable)?.place });
  }
}
