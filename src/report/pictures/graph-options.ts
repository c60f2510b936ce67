import { parseArgs } from "node:util";
import { UsageError } from "../../base/error.ts";
import { words } from "../../base/text.ts";
import { globRegExp } from "../../make/index.ts";
import { isMandatory } from "../../recipe/infra/declaration.ts";
import { type GraphOptions, WHOLE_GRAPH } from "./dependencies.ts";

const FIX: string =
  "It takes --depth N, --stop-on PACKAGE, --exclude PACKAGE, --exclude-mandatory, --transitive, --no-transitive and --colors A,B,C.";

/** Reads `BR2_GRAPH_DEPS_OPTS`. */
export function graphOptions(text: string, isVirtual: (name: string) => boolean): GraphOptions {
  const values = parse(words(text).map((word) => word.replace(/["']/g, "")));
  const colours = values.colors?.split(",") ?? WHOLE_GRAPH.colours;
  if (!/^\d+$/.test(values.depth ?? "0")) throw refusal("--depth needs a number");
  if (colours.length !== 3 || !colours.every((one) => /^#?\w+$/.test(one)))
    throw refusal("--colors needs three colours");
  const matches = (patterns: readonly string[] = [], name: string): boolean =>
    patterns.some((pattern) =>
      pattern === "virtual" ? isVirtual(name) : globRegExp(pattern === "host" ? "host-*" : pattern).test(name),
    );
  return {
    depth: Number(values.depth ?? 0),
    transitive: values.transitive === true && !values["no-transitive"],
    colours,
    stopsAt: (name) => matches(values["stop-on"], name),
    excludes: (name) => matches(values.exclude, name) || (values["exclude-mandatory"] === true && isMandatory(name)),
  };
}

const OPTIONS = {
  depth: { type: "string", short: "d" },
  "stop-on": { type: "string", short: "s", multiple: true },
  exclude: { type: "string", short: "x", multiple: true },
  "exclude-mandatory": { type: "boolean", short: "X" },
  colors: { type: "string", short: "c" },
  transitive: { type: "boolean" },
  "no-transitive": { type: "boolean" },
} as const;

function parse(args: string[]): ReturnType<typeof parseArgs<{ options: typeof OPTIONS }>>["values"] {
  try {
    return parseArgs({ args, options: OPTIONS }).values;
  } catch (error) {
    throw refusal(error instanceof Error ? (error.message.split(". ")[0] ?? "") : String(error));
  }
}

function refusal(why: string): UsageError {
  return new UsageError(`BR2_GRAPH_DEPS_OPTS: ${why}`, { fix: FIX });
}
