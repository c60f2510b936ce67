import { isInside } from "../base/files.ts";
import { prefixOf } from "./infra/declaration.ts";
import { belongsTo, type Outline, outlineOf } from "./outline.ts";

interface OwnRecipe extends Outline {
  readonly file: string;
}

/** The prefix that a host form's variables get when the other tree's target form has the same names. */
const RENAMED: string = "BRT_RENAMED_";

/**
 * Fits brt's recipes and the catalogue's into one namespace. brt's package wins where both have one, but the catalogue
 * may add the other form: brt has `host-xz`, and it has `xz` too. `XZ_VERSION` is then the target form's, and the
 * recipe of the host form is read with such names changed.
 */
export class Overlaps {
  private readonly ours: Map<string, OwnRecipe> = new Map();
  /** The catalogue's recipes that also declare a package of brt's, with the folder's name. */
  private readonly shared: Map<string, string> = new Map();
  /** The recipes that give only a host form, beside the other tree's target form. */
  private readonly hostOnly: Set<string> = new Set();
  private readonly renamedInOurs: Set<string> = new Set();

  constructor(
    private readonly root: string,
    private readonly catalog: string,
    ours: readonly OwnRecipe[],
    private readonly givenWay: ReadonlySet<string>,
  ) {
    for (const recipe of ours) for (const name of recipe.packages) this.ours.set(name, recipe);
  }

  /** The packages that a recipe of the catalogue adds. Nothing if brt has them all, so that it is never read. */
  admit(file: string, name: string, packages: readonly string[]): string[] | undefined {
    const added = packages.filter((one) => !this.ours.has(one));
    const host = this.ours.get(`host-${name}`);
    if (added.length === 0 && packages.length > 0) return undefined;
    if (host || this.ours.has(name)) this.shared.set(file, name);
    if (this.ours.has(name)) this.hostOnly.add(file);
    else if (host && added.includes(name)) {
      this.hostOnly.add(host.file);
      for (const variable of targetVariables(host, name)) this.renamedInOurs.add(variable);
    }
    return added;
  }

  /** Whether a declaration in this file gives way to the other tree's. */
  isOverruled(file: string, pkg: string): boolean {
    if (this.givenWay.has(pkg)) return !isInside(file, this.catalog);
    return this.ours.has(pkg) && this.ours.get(pkg)?.file !== file && isInside(file, this.catalog);
  }

  /** The prefix from which a file's host form inherits, if that is not the usual one. */
  sharedPrefix(file: string, name: string): string | undefined {
    return this.hostOnly.has(file) ? RENAMED + prefixOf(name) : undefined;
  }

  /** A makefile of either tree as it is evaluated. `isOurs` tells the variables that brt's makefiles have set. */
  adapt(file: string, text: string, isOurs: (variable: string) => boolean): string {
    const name = this.shared.get(file);
    if (name === undefined) {
      if (!isInside(file, this.root) || isInside(file, this.catalog)) return text;
      return renamed(text, this.renamedInOurs).replaceAll("$(TOPDIR)", "$(BRT_TOPDIR)");
    }
    const host = this.ours.get(`host-${name}`);
    const ours = host ?? this.ours.get(name);
    const givesWay = (variable: string, appends: boolean): boolean =>
      belongsTo(variable, [name]) && !isOurs(variable)
        ? host !== undefined && variable.startsWith("HOST_")
        : (host !== undefined && variable.startsWith(`HOST_${prefixOf(name)}_`)) ||
          (!appends && (isOurs(variable) || ours?.variables.includes(variable) === true));
    const own = this.hostOnly.has(file) ? renamed(text, new Set(targetVariables(outlineOf(file, text), name))) : text;
    return own
      .replace(/^export .*/gm, "")
      .replace(/^(define +)?(\w+)(?=( *[:+?]?=| *$))/gm, (whole, define = "", variable: string, rest: string) =>
        (define || rest.includes("=")) && givesWay(variable, rest.includes("+")) ? define + RENAMED + variable : whole,
      );
  }
}

function targetVariables({ variables }: Outline, name: string): string[] {
  const prefix = `${prefixOf(name)}_`;
  return [...variables.filter((variable) => variable.startsWith(prefix)), `${prefix}PKGDIR`];
}

function renamed(text: string, names: ReadonlySet<string>): string {
  return text.replace(/\b[A-Z\d]+_\w+/g, (name) => (names.has(name) ? RENAMED + name : name));
}
