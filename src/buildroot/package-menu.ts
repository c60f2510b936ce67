// What the user has saved in a package's menu, as in `linux-menuconfig`. The checkout's rule leaves that in the build
// folder, which brt may make afresh. So the changes are kept apart, and given to the package as one more fragment.
import { resolve } from "node:path";
import { type Disk, unrecordedDisk } from "../base/disk.ts";
import type { Warn } from "../base/error.ts";
import { removeTree } from "../base/files.ts";
import { shellQuote } from "../base/text.ts";
import type { Make } from "../make/index.ts";
import { formatLine, type Lines, merged, parseLines } from "../package/saved-menu/lines.ts";
import { remindOfStanding } from "../package/saved-menu/reminder.ts";
import { readSaved, type Standing, standingOf, writeSaved } from "../package/saved-menu/saved.ts";
import type { Project } from "../project/project.ts";
import type { Package } from "../recipe/package.ts";
import type { Commands } from "../recipe/steps.ts";

type Owner = Pick<Package, "name" | "prefix" | "variables" | "buildDir">;

export class PackageMenu {
  private readonly file: string;
  private readonly fragment: string;

  /** Nothing for a package that has no menu. */
  static of(project: Project, pkg: Owner): PackageMenu | undefined {
    return pkg.variables.text("KCONFIG_DOTCONFIG") ? new PackageMenu(project, pkg) : undefined;
  }

  private constructor(
    private readonly project: Project,
    private readonly pkg: Owner,
  ) {
    this.file = `${project.layout.path("menuChanges")}/${pkg.name}.json`;
    this.fragment = `${pkg.buildDir}/.brt-menu.config`;
  }

  /** Adds the fragment to the package's own, and gives the command that writes it before the package is configured. */
  apply(make: Make): Commands[] {
    const { prefix } = this.pkg;
    const lines = this.standing()?.unstored.map((line) => shellQuote(formatLine(line)).replaceAll("$", "$$$$")) ?? [];
    if (lines.length === 0) return [];
    const name = `${prefix}_KCONFIG_FRAGMENT_FILES`;
    make.set(name, `${make.lookup(name)?.value ?? ""} ${this.fragment}`, { ...make.lookup(name), origin: "override" });
    const template = `printf '%s\\n' ${lines.join(" ")} > ${this.fragment}`;
    return [{ kind: "commands", variable: `${prefix}_NAME`, template }];
  }

  remind(warn: Warn): void {
    const standing = this.standing();
    const variables = { ...this.pkg.variables, list: (suffix: string) => this.listed(suffix) };
    if (standing) remindOfStanding({ ...this.pkg, variables }, standing, warn);
  }

  /** Call before a rule runs that may open the menu or store its result. Gives what to call afterwards. */
  watch(): () => void {
    const dotConfig = (): Lines =>
      this.linesOf(unrecordedDisk, [`${this.pkg.buildDir}/${this.pkg.variables.text("KCONFIG_DOTCONFIG")}`]);
    const own = (): string => JSON.stringify([...this.linesOf(unrecordedDisk, this.listed("KCONFIG_FILE"))]);
    const [before, ownBefore] = [dotConfig(), own()];
    return () => {
      // A defconfig leaves out what is default, so its lines could not tell that it has all the changes.
      if (own() !== ownBefore) return this.reset();
      const changed = [...dotConfig().values()].filter(({ name, value }) => before.get(name)?.value !== value);
      if (before.size === 0 || changed.length === 0) return;
      const project = this.projectLines();
      const changes = merged(this.standing()?.applied ?? [], changed).values();
      const saved = Array.from(changes, ({ name, value }) => ({ name, value, over: project.get(name)?.value }));
      writeSaved(this.file, { changes: saved, whole: "" });
    };
  }

  reset(): void {
    removeTree(this.file);
  }

  private standing(): Standing | undefined {
    const saved = readSaved(this.project.disk, this.file);
    return saved && standingOf(this.pkg.name, saved, this.projectLines());
  }

  private listed(suffix: string): string[] {
    return this.pkg.variables.list(suffix).filter((file) => file !== this.fragment);
  }

  private projectLines(): Lines {
    const { disk, layout } = this.project;
    const files = [...this.listed("KCONFIG_FILE"), ...this.listed("KCONFIG_FRAGMENT_FILES")];
    // A file of the package's source is there only at times.
    return this.linesOf(
      disk,
      files.filter((file) => !file.startsWith(`${layout.build}/`)),
    );
  }

  private linesOf(disk: Disk, files: readonly string[]): Lines {
    const present = files.map((file) => resolve(this.project.top, file)).filter((file) => disk.stat(file)?.isFile());
    return merged(...present.map((file) => parseLines(disk.readText(file), file)));
  }
}
