import { resolve } from "node:path";
import type { Disk } from "../../base/disk.ts";
import { isInside } from "../../base/files.ts";
import { words } from "../../base/text.ts";
import { type Make, RuleBook, type Target, type TargetVariable, targetScope } from "../../make/index.ts";
import { Declaration, prefixOf } from "./declaration.ts";
import { generic } from "./generic.ts";

/** The prerequisites that such makefiles named in order to run after the toolchain. */
const TOOLCHAIN_GOALS: RegExp = /^(?:dirs|cross|uclibc|uclibc-configured|gcc|gcc_final|kernel-headers|prepare)$/;
/** How `$(call DOWNLOAD,…)` expands. */
const DOWNLOAD: RegExp = /: brt-download (\S+)/g;

interface Visit {
  readonly target: Target;
  readonly variables: readonly TargetVariable[];
}

/** The goals that makefiles add to `TARGETS`. One that sets it outright has a variable of its own by that name. */
export function addedTargets(disk: Disk, make: Make): string[] {
  const file = make.lookup("TARGETS")?.place?.file;
  return file && !/^\s*TARGETS\s*[:?!]*=/m.test(disk.readText(file)) ? words(make.get("TARGETS")) : [];
}

/**
 * A makefile of rules that adds its goal to `TARGETS`, as all did before Buildroot had infrastructures. It becomes a
 * package whose one step has the commands of those rules. That step starts from an empty folder, so all of them run.
 */
export class HandWritten {
  private readonly book: RuleBook;
  private readonly visits: Visit[] = [];
  private readonly dependencies: Set<string> = new Set();

  constructor(
    private readonly disk: Disk,
    private readonly make: Make,
    private readonly goal: string,
    private readonly cwd: string,
    /** Whether a name is that of another package. */
    private readonly isPackage: (name: string) => boolean,
  ) {
    this.book = new RuleBook(make.rules);
    this.visit(goal, [], new Set());
  }

  /** Nothing if no rule makes the goal. */
  declare(): Declaration | undefined {
    const place = this.book.named(this.goal)?.place;
    if (!place) return undefined;
    const name = this.goal.replace(/.*\//, "");
    const own = `BRT_RULES_${prefixOf(name)}`;
    const pkg = new Declaration(this.make, name, "target", "rules", place, this.cwd, { own });
    const text = this.visits.map((visit) => this.expand(visit, { defer: () => true })).join("\n");
    const texts = {
      VERSION: "rules",
      SOURCE: "",
      // A file goes to the top of the download folder, where the rules look for it.
      DL_SUBDIR: ".",
      EXTRA_DOWNLOADS: Array.from(text.matchAll(DOWNLOAD), ([, url]) => url).join(" "),
      DEPENDENCIES: [...this.dependencies].join(" "),
      KCONFIG_VAR: `${own}_IS_ON`,
      IS_ON: "y",
      BRT_UNCACHED: "YES",
      BRT_PATCHES_ITSELF: "YES",
    };
    for (const [suffix, value] of Object.entries(texts)) pkg.setText(suffix, value);
    pkg.set("INSTALL_TARGET_CMDS", `$(brt-rule-commands ${name})`);
    pkg.set("BRT_INPUTS", this.inputs().join(" "));
    pkg.oldSpellings.push([`TARGETS += ${this.goal}`, "$(eval $(generic-package))"]);
    generic(pkg);
    return pkg;
  }

  /** The commands. What they would put in `build/` goes in `folder`, apart from the folders of `others`. */
  commands(folder: string, others: ReadonlySet<string>): string {
    const [build, downloads] = [this.make.get("BUILD_DIR"), this.make.get("DL_DIR")];
    const lines = this.visits.map((visit) => {
      const { name } = visit.target;
      const text = this.expand(visit, this.make.scope);
      // The download folder outlives the package's.
      return isInside(name, downloads)
        ? text.replace(/(?<=^|[^\\]\n)[ \t@+-]*(?=\S)/g, `[ ! -e ${name} ] || exit 0; `)
        : text;
    });
    const [first = "", ...rest] = lines.join("\n").split(build);
    const placed = rest.map((after) => {
      const [top = ""] = /^\/?[\w.+@~=-]*/.exec(after) ?? [];
      return (others.has(build + top) || /^[\w.-]/.test(after) ? build : folder) + after;
    });
    return first + placed.join("");
  }

  private expand({ target, variables }: Visit, outer: Make["scope"]): string {
    return this.make.expand(target.recipe.join("\n"), targetScope(this.make, target, variables, outer));
  }

  /** The prerequisites that are files of the user's. */
  private inputs(): string[] {
    const output = this.make.get("BASE_DIR");
    const downloads = this.make.get("DL_DIR");
    return this.visits
      .flatMap(({ target }) => target.prerequisites)
      .filter((name) => !this.isPackage(name) && !this.book.named(name))
      .map((name) => resolve(this.cwd, name))
      .filter((path) => !isInside(path, output) && !isInside(path, downloads) && this.disk.stat(path)?.isFile());
  }

  private visit(name: string, inherited: readonly TargetVariable[], seen: Set<string>): void {
    if (seen.has(name) || TOOLCHAIN_GOALS.test(name)) return;
    seen.add(name);
    const exists = (path: string): boolean => this.disk.stat(resolve(this.cwd, path)) !== undefined;
    const isOther = name !== this.goal && this.isPackage(name);
    const target = isOther ? undefined : this.book.find(name, exists);
    if (!target) {
      if (isOther || !(name.includes("/") || exists(name))) this.dependencies.add(name);
      return;
    }
    const variables = [...inherited, ...this.book.variablesOf(name)];
    for (const next of [...target.prerequisites, ...target.orderOnly]) this.visit(next, variables, seen);
    this.visits.push({ target, variables });
  }
}
