import type { Place } from "../../base/error.ts";
import type { Make } from "../../make/index.ts";

/** The virtual packages that a target package depends on unless its recipe says otherwise. The format names them. */
export const SKELETON: string = "skeleton";
export const TOOLCHAIN: string = "toolchain";

export function isMandatory(name: string): boolean {
  return name === SKELETON || name === TOOLCHAIN;
}

export type PackageKind = "host" | "target";

/** Gives a declaration the defaults of one build system. */
export type Infrastructure = (pkg: Declaration) => void;

/** `foo-bar` as it stands in variable names: `FOO_BAR`. */
export function prefixOf(name: string): string {
  return name.toUpperCase().replace(/[-.]/g, "_");
}

/** A package at its `$(eval $(…-package))` line, while an infrastructure fills in its variables. */
export class Declaration {
  /** `host-foo` */
  readonly name: string;
  /** `HOST_FOO` */
  readonly prefix: string;
  /** `FOO` */
  readonly rawPrefix: string;
  /** What the recipe spells as Buildroot once did, each with today's spelling. */
  readonly oldSpellings: [old: string, now: string][] = [];

  constructor(
    private readonly make: Make,
    /** `foo`, for the host form too. */
    readonly rawName: string,
    readonly kind: PackageKind,
    readonly infrastructure: string,
    readonly place: Place,
    /** The folder that its commands run in. */
    readonly cwd: string,
    /** For a package whose usual prefixes are taken. */
    prefixes: { readonly own?: string; readonly raw?: string | undefined } = {},
  ) {
    this.name = kind === "host" ? `host-${rawName}` : rawName;
    this.prefix = prefixes.own ?? prefixOf(this.name);
    this.rawPrefix = prefixes.raw ?? prefixes.own ?? prefixOf(rawName);
  }

  /** The expanded value of `FOO_suffix`, trimmed. */
  get(suffix: string): string {
    return this.make.get(`${this.prefix}_${suffix}`).trim();
  }

  /** Whether the recipe has assigned `FOO_suffix`, even to nothing. */
  has(suffix: string): boolean {
    return this.make.lookup(`${this.prefix}_${suffix}`) !== undefined;
  }

  /** Expands make text in which `FOO_` stands for the package's prefix. */
  expand(template: string): string {
    return this.make.expand(this.named(template));
  }

  /** Evaluates make lines in which `FOO_` stands for the package's prefix. */
  evaluate(template: string): void {
    this.make.evaluate(this.named(template), this.make.place ?? this.place);
  }

  /** `FOO_suffix = template` */
  set(suffix: string, template: string): void {
    this.make.set(`${this.prefix}_${suffix}`, this.named(template), { place: this.place });
  }

  /** `FOO_suffix := text`, where the text is not expanded. */
  setText(suffix: string, text: string): void {
    this.make.set(`${this.prefix}_${suffix}`, text, { flavor: "simple", place: this.place });
  }

  /** `FOO_suffix ?= template`, for each pair. A template may have several lines. */
  defaults(templates: Readonly<Record<string, string>>): void {
    for (const [suffix, template] of Object.entries(templates)) if (!this.has(suffix)) this.set(suffix, template);
  }

  /** `FOO_suffix += template` */
  append(suffix: string, template: string): void {
    this.evaluate(`FOO_${suffix} += ${template}`);
  }

  /** The host form takes these variables from the target form, unless it has its own. */
  inherit(...suffixes: string[]): void {
    for (const suffix of this.kind === "host" ? suffixes : []) {
      const shared = `${this.rawPrefix}_${suffix}`;
      if (!this.has(suffix) && this.make.lookup(shared)) {
        this.make.set(`${this.prefix}_${suffix}`, `$(${shared})`, { place: this.place });
      }
    }
  }

  private named(template: string): string {
    return template.replace(/\bFOO_/g, `${this.prefix}_`);
  }
}
