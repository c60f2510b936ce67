import { machine } from "node:os";
import { dirname, resolve } from "node:path";
import { type Settings, unquote } from "../base/settings.ts";
import { shellQuote, words } from "../base/text.ts";
import { versionOf } from "../base/version.ts";
import type { Make } from "../make/index.ts";
import type { ExternalTree } from "../project/external.ts";
import type { Project } from "../project/project.ts";
import { prefixOf } from "./infra/declaration.ts";

/** A make function written in TypeScript. It gets its arguments expanded. */
export type NativeFunction = (args: string[], settings: Settings) => string;

/** 2024-01-01, the time of everything in an image unless the caller sets `SOURCE_DATE_EPOCH`. */
export const DEFAULT_EPOCH: string = "1704067200";

/** Prints a git checkout's version as Buildroot spells it: its tag or `-gCOMMIT`, and `-dirty` after any edit. */
const TREE_VERSION: string = `{ commit=\`git rev-parse --verify --short HEAD\` && printf %s "\`git describe || echo -g$$commit\`" \
  && { GIT_OPTIONAL_LOCKS=0 git status --porcelain -uno | grep -q . && echo -dirty; }; } 2>/dev/null`;

/** What people export for other builds, and what must not steer this one. */
const FOREIGN: RegExp =
  /^(?:(?:C|CXX|CPP|LD|AS|MAKE|M)FLAGS|CC|CXX|CPP|LD|AR|AS|NM|RANLIB|STRIP|LIBS|GCC|ARCH|CROSS_COMPILE|DESTDIR|PREFIX|CONFIG_SITE|MAKE\w*|LD_\w+|\w*PATH|PKG\w*|LANG\w*|LC_\w+|TZ|Q|V|O|PWD|_|BR2_\w+|(?:HOST|TARGET)_\w+)$/;

/**
 * The part of the caller's environment that recipes and scripts may read. It is not recorded, so the code that uses a
 * variable must tell the recorder its name.
 */
export function readableEnvironment({ recorder }: Project): [name: string, value: string][] {
  return Object.entries(recorder.unnotedEnv).filter(([name]) => /^\w+$/.test(name) && !FOREIGN.test(name));
}

/** The variables that name the external trees, which steps and scripts also get in their environment. */
export function externalVariables(externals: readonly ExternalTree[]): Record<string, string> {
  return Object.fromEntries(externals.map((tree): [string, string] => [`BR2_EXTERNAL_${tree.name}_PATH`, tree.path]));
}

/** Sets what exists before any makefile is read. */
export function seedVariables(make: Make, project: Project, config: ReadonlyMap<string, string>): void {
  for (const [name, value] of readableEnvironment(project)) {
    make.set(name, value, { flavor: "simple", origin: "environment" });
  }
  const place = { file: project.configFile };
  for (const [name, value] of config) make.set(name, value, { place });
  const column = (pick: (tree: ExternalTree) => string): string => project.externals.map(pick).join(" ");
  const version = versionOf(project.disk, project.root);
  const texts: Record<string, string> = {
    TOPDIR: project.top,
    CURDIR: project.top,
    BRT_TOPDIR: project.root,
    BRT_VERSION: version,
    // A catalogue replaces this by its release.
    BR2_VERSION: version,
    BASE_DIR: project.output,
    BRT_MENU_CHANGES_DIR: project.layout.path("menuChanges"),
    BRT_FORMATS_DIR: project.layout.path("formats"),
    CONFIG_DIR: project.configFolder,
    HOSTARCH: machine(),
    SOURCE_DATE_EPOCH: project.setting("SOURCE_DATE_EPOCH") || DEFAULT_EPOCH,
    BR2_EXTERNAL_NAMES: column((tree) => tree.name),
    BR2_EXTERNAL_DIRS: column((tree) => tree.path),
    ...externalVariables(project.externals),
  };
  for (const tree of project.externals) texts[`BR2_EXTERNAL_${tree.name}_DESC`] = tree.description;
  for (const [name, value] of Object.entries(texts)) make.set(name, value, { flavor: "simple" });
  for (const { name, path } of project.externals) {
    make.set(`BR2_EXTERNAL_${name}_VERSION`, `$(shell cd ${shellQuote(path)} && ${TREE_VERSION})`, {
      origin: "default",
    });
  }
  for (const [name, value] of project.variables) if (name !== "O") make.set(name, value, { origin: "command line" });
}

/** The functions behind the macros of `globals.mk`. */
export function coreFunctions(make: Make, project: Project): Record<string, NativeFunction> {
  return {
    "brt-uppercase": ([text = ""]) => prefixOf(text),
    "brt-lowercase": ([text = ""]) => text.toLowerCase(),
    "brt-recipe-folder": () => dirname(make.file ?? "."),
    // Only a reference to a variable that is set is expanded: `pa$word` and `$5$salt$…` are text.
    "brt-option-text": ([name = ""]) =>
      unquote(make.expand(`$(value ${name.trim()})`)).replace(
        /\$\((\w+)\)|\$\{(\w+)\}/g,
        (whole, round?: string, curly: string = "") =>
          make.lookup(round ?? curly) ? unquote(make.get(round ?? curly)) : whole,
      ),
    "brt-shell-quote": (parts) => shellQuote(parts.join(",")),
    "brt-user-path": ([path = ""]) => resolve(project.home, path),
    "brt-tree-files": ([paths = ""]) =>
      words(paths.replaceAll('"', ""))
        .map((path) => project.find(path) ?? path)
        .join(" "),
  };
}
