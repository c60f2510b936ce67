import { words } from "../base/text.ts";
import { type Inputs, valuesOf } from "../engine/key.ts";
import { saltedInputs, stepEnvironment } from "../package/environment.ts";
import { KeyExpander } from "../package/expansion.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { readableEnvironment } from "../recipe/variables.ts";

/** What Buildroot's own makefiles export, beyond the folders that every step is given. */
const EXPORTED: readonly string[] = words(`BR2_VERSION BR2_VERSION_FULL BR2_EXTERNAL_NAMES BR2_REPRODUCIBLE HOSTARCH
  HOSTAR HOSTAS HOSTCC HOSTCXX HOSTLD HOSTCC_NOCCACHE HOSTCXX_NOCCACHE PERL`);

/** Programs read these by themselves and then make other files, so they count even if no script names them. */
const ALWAYS_COUNTED: readonly string[] = words(
  "BASH_ENV ENV POSIXLY_CORRECT TAR_OPTIONS GZIP BZIP2 XZ_OPT XZ_DEFAULTS ZSTD_CLEVEL",
);

/** Variables of the command line that change how brt runs, and not what it makes. */
const FOR_BRT: RegExp = /^(?:O|V|BR2_(?:EXTERNAL|JLEVEL|DL_DIR|INSTRUMENTATION_SCRIPTS)|BRT_\w+)$/;

function buildrootsNames({ project }: Evaluation): string[] {
  return [
    ...EXPORTED,
    ...project.externals.flatMap(({ name }) => [`BR2_EXTERNAL_${name}_DESC`, `BR2_EXTERNAL_${name}_VERSION`]),
  ];
}

function givenVariables({ project }: Evaluation): Record<string, string> {
  return Object.fromEntries([...project.variables].filter(([name]) => !FOR_BRT.test(name)));
}

/** A step's environment, with what the makefiles export. */
export function hookEnvironment(evaluation: Evaluation): Record<string, string> {
  const { recipes, project } = evaluation;
  const exported = valuesOf(recipes.make.exported(), (name) =>
    recipes.expandToRun(`$(${name})`, project.workFolder, {}),
  );
  return { ...stepEnvironment(evaluation), ...exported };
}

/** As under make: the caller's variables, Buildroot's, the makefiles' and the command line's. */
export function scriptEnvironment(evaluation: Evaluation): Record<string, string> {
  const { project, layout, recipes } = evaluation;
  const callers = Object.fromEntries(readableEnvironment(project));
  const common = {
    ...hookEnvironment(evaluation),
    ...(callers.HOME && { HOME: callers.HOME }),
    ...givenVariables(evaluation),
  };
  // A checkout's own commands add what its scripts get beyond that.
  if (project.checkout) return { ...callers, ...common };
  return {
    ...callers,
    ...valuesOf(buildrootsNames(evaluation), (name) => recipes.expandToRun(`$(${name})`, project.workFolder, {})),
    ...common,
    O: layout.output,
    TOPDIR: project.top,
    CONFIG_DIR: project.configFolder,
    BR2_CONFIG: project.configFile,
    BR2_DL_DIR: recipes.settings.raw("DL_DIR"),
    PARALLEL_JOBS: String(evaluation.jobs),
  };
}

/** The variables that a text in shell, make, Python, Perl, Ruby or JavaScript names. */
export function variablesIn(text: string): string[] {
  const named =
    /(?:\$[{(]?[#!]?|(?:environ|getenv|printenv|process\.env|\bENV)\W{1,4}(?:get\W{1,4})?)(?!ENV[{[])([A-Za-z_]\w*)/g;
  const names = Array.from(text.matchAll(named), ([, name = ""]) => name);
  // A script that goes through all variables picks some by how they start, as in `env | grep ^ACME_`.
  const goesThrough = /\b(?:env|printenv|set|export -p)\s*\||compgen -[ev]|environ\b(?![[(]|\.get)|%ENV|\$\{!/.test(
    text,
  );
  const starts = goesThrough ? (text.match(/\b[A-Z][A-Z\d_]*_(?!\w)/g) ?? []) : [];
  return [...new Set([...names, ...starts])];
}

/** Those of some variables that scripts would find set. A value may be a secret, so the key has a salted hash of it. */
export function variableInputs(evaluation: Evaluation, names: readonly string[]): Inputs {
  if (names.length === 0) return {};
  const { project, recipes } = evaluation;
  const starts = names.filter((name) => /^[A-Z].*_$/.test(name));
  for (const name of starts.length > 0 ? [undefined] : names) project.recorder.noteVariable(name);
  const isNamed = (name: string): boolean => names.includes(name) || starts.some((start) => name.startsWith(start));
  const fixed = stepEnvironment(evaluation);
  const callers = readableEnvironment(project).filter(
    ([name]) => isNamed(name) && (name === "HOME" || !(name in fixed)),
  );
  const buildroots = buildrootsNames(evaluation).filter((name) => names.includes(name));
  const expand = (name: string): string => recipes.expand(`$(${name})`, project.workFolder, {});
  return saltedInputs(evaluation, { ...Object.fromEntries(callers), ...valuesOf(buildroots, expand) });
}

/** What the makefiles export. It counts for hooks and scripts alike. */
export function exportedInputs(evaluation: Evaluation): Inputs {
  return saltedInputs(evaluation, new KeyExpander(evaluation).exported());
}

/** The variables that count for a script, whatever it turns out to read. */
export function declaredVariableInputs(evaluation: Evaluation, text: string): Inputs[] {
  const named = variableInputs(evaluation, [...ALWAYS_COUNTED, ...variablesIn(text)]);
  return [named, exportedInputs(evaluation), saltedInputs(evaluation, givenVariables(evaluation))];
}
