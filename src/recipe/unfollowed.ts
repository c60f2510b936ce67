// What Buildroot acts on and brt does not. Each gives a warning with what to do instead, so that none fails in silence.
import type { Diagnostic } from "../base/error.ts";
import type { Environment } from "../base/process.ts";
import { words } from "../base/text.ts";
import type { Evaluation } from "./evaluation.ts";
import { prefixOf } from "./infra/declaration.ts";
import type { Package } from "./package.ts";

interface Unfollowed {
  /** The variable's name, without the package's prefix. */
  readonly suffix: string;
  readonly fix: string;
  /** Whether this value is lost on this package. */
  isLost(value: string, pkg: Package, evaluation: Evaluation): boolean;
}

const withoutMethod =
  (method: string): Unfollowed["isLost"] =>
  (value, { origin, variables }) =>
    !/^no?$/i.test(value) && origin.kind === "archive" && variables.text("SITE_METHOD") !== method;

const OF_PACKAGES: readonly Unfollowed[] = [
  {
    suffix: "HELP_CMDS",
    fix: "`brt help` lists only brt's own goals. Print this text from a rule of your own, such as `foo-help`.",
    isLost: () => true,
  },
  {
    suffix: "OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS",
    fix: "brt copies the source itself, and takes only `--exclude PATTERN` and `--include PATTERN`. Use those.",
    isLost: (value, { origin }) =>
      origin.kind === "folder" && value.replace(/--(?:ex|in)clude[= ]\s*\S+/g, "").trim() !== "",
  },
  {
    suffix: "KEEP_PY_FILES",
    fix: "Install those files again in a finalize hook, or choose BR2_PACKAGE_PYTHON3_PY_PYC.",
    isLost: (_value, _pkg, { recipes }) => recipes.settings.flag("BR2_PACKAGE_PYTHON3_PYC_ONLY"),
  },
  { suffix: "GIT_SUBMODULES", fix: "It needs the site method git.", isLost: withoutMethod("git") },
  { suffix: "GIT_LFS", fix: "It needs the site method git.", isLost: withoutMethod("git") },
  { suffix: "SVN_EXTERNALS", fix: "It needs the site method svn.", isLost: withoutMethod("svn") },
];

/** Macros of Buildroot's that expand to nothing here. */
const MACROS: Readonly<Record<string, string>> = {
  "host-kernel-module": "A module can be built only for the target, with $(eval $(kernel-module)).",
  NXP_EXTRACT_HELPER: "Unpack the archive with commands of your own, such as `sh FILE --force --auto-accept`.",
  SYSTEM_LIB_SYMLINK: "Make the links lib32 or lib64 with commands of your own.",
  SYSTEM_USR_SYMLINKS_OR_DIRS: "Make bin, sbin and lib with commands of your own.",
};

const PICTURES_FIX: string = "brt draws SVG in one style. Convert that, or give the .dot file to dot.";

/** Variables of the caller's, by the goals that would read them. */
const OF_CALLER = {
  build: { BR2_DEBUG_WRAPPER: "Add -v to the compiler's flags to see all that the wrapper passes on." },
  pictures: {
    BR2_GRAPH_OUT: PICTURES_FIX,
    BR2_GRAPH_ALT: PICTURES_FIX,
    BR2_GRAPH_DOT_OPTS: PICTURES_FIX,
    BR2_GRAPH_SIZE_OPTS: "The treemap shows every package, and the CSV files beside it have the sizes in bytes.",
  },
} as const;

/** What the user's makefiles set or call for one package in vain. */
export function unfollowedOf(evaluation: Evaluation, pkg: Package): Diagnostic[] {
  const { make } = evaluation.recipes;
  const variables = OF_PACKAGES.flatMap(({ suffix, fix, isLost }): Diagnostic | [] => {
    const name = `${pkg.prefix}_${suffix}`;
    const variable = make.lookup(name);
    if (!variable?.value.trim() || !isUsers(evaluation, variable.place?.file)) return [];
    // Commands are not expanded, since they may call the shell.
    const value = suffix.endsWith("_CMDS") ? variable.value : pkg.variables.text(suffix);
    if (value === "" || !isLost(value, pkg, evaluation)) return [];
    return { message: `brt does not follow ${name}`, place: variable.place, fix };
  });
  return [...variables, ...(isUsers(evaluation, pkg.place.file) ? emptyMacros(evaluation, pkg.place.file) : [])];
}

/** The same for the build as a whole. */
export function unfollowedGlobals(evaluation: Evaluation): Diagnostic[] {
  return [...unfollowedSettings(evaluation.project.env, "build"), ...unbuiltTools(evaluation)];
}

export function unfollowedSettings(env: Environment, goals: keyof typeof OF_CALLER): Diagnostic[] {
  return Object.entries(OF_CALLER[goals]).flatMap(([name, fix]): Diagnostic | [] =>
    ["", "0", "svg"].includes(env[name] ?? "") ? [] : { message: `brt does not follow ${name}=${env[name]}`, fix },
  );
}

/** For the goals that only fetch. */
export function postponedHooks({ recipes }: Evaluation, pkg: Package): Diagnostic[] {
  if (pkg.origin.kind !== "archive" || pkg.variables.list("POST_DOWNLOAD_HOOKS").length === 0) return [];
  const name = `${pkg.prefix}_POST_DOWNLOAD_HOOKS`;
  return [
    {
      message: `${name} run just before the source is extracted, and not when it is only fetched`,
      place: recipes.make.lookup(name)?.place,
      fix: `Run \`brt ${pkg.name}-extract\` if they must run now.`,
    },
  ];
}

/** No file stands for the command line. */
function isUsers({ project }: Evaluation, file: string | undefined): boolean {
  return file === undefined || !project.isShipped(file);
}

function emptyMacros({ project, recipes }: Evaluation, file: string): Diagnostic[] {
  const lines = project.disk.readText(file).split("\n");
  return lines.flatMap((text, index) =>
    Array.from(text.replace(/^\s*#.*/, "").matchAll(/\$[({](?:call\s+)?([\w-]+)[,)}]/g)).flatMap(
      ([, name = ""]): Diagnostic | [] =>
        Object.hasOwn(MACROS, name) && !recipes.make.isSet(name)
          ? { message: `brt has no ${name}, so this does nothing`, place: { file, line: index + 1 }, fix: MACROS[name] }
          : [],
    ),
  );
}

/** Only a catalogue's linux-tools reads `LINUX_TOOLS`. */
function unbuiltTools(evaluation: Evaluation): Diagnostic[] {
  const { make, settings } = evaluation.recipes;
  const tools = make.lookup("LINUX_TOOLS");
  if (!tools || !isUsers(evaluation, tools.place?.file) || make.lookup("LINUX_TOOLS_NAME")) return [];
  const chosen = words(settings.raw("LINUX_TOOLS")).filter((name) =>
    settings.flag(`BR2_PACKAGE_LINUX_TOOLS_${prefixOf(name)}`),
  );
  return chosen.map((name) => ({
    message: `LINUX_TOOLS lists ${name}, which is not built, since there is no package linux-tools`,
    place: tools.place,
    fix: "Name a Buildroot checkout with BRT_CATALOG, or make it a package that builds in $(LINUX_DIR)/tools.",
  }));
}
