import {
  fillAll,
  findLosses,
  formatConfig,
  formatDefconfig,
  loadKconfig,
  parseConfig,
  readConfig,
} from "../../src/kconfig/index.ts";

/** Loads a tree from memory: the text of `Kconfig`, or `{ path: text }`. Its warnings are in `warnings`. */
export function treeOf(source, dialect = "buildroot", options = {}) {
  const files = new Map(Object.entries(typeof source === "string" ? { Kconfig: source } : source));
  const warnings = [];
  const tree = loadKconfig("Kconfig", {
    dialect,
    env: {},
    resolve: (path) => (files.has(path) ? path : undefined),
    read: (file) => files.get(file),
    shell: () => "",
    warn: (warning) => warnings.push(warning),
    ...options,
  });
  return Object.assign(tree, { warnings });
}

/** The configuration that these texts give as defconfig and fragments, with its `losses`, and `at(name)` for symbols. */
export function configOf(tree, ...texts) {
  const files = texts.map((text, index) => parseConfig(tree, text, index === 0 ? "defconfig" : `fragment${index}`));
  const config = readConfig(tree, files);
  return Object.assign(config, { at: (name) => tree.symbols.get(name), losses: () => findLosses(config, files) });
}

const FILLS = { allnoconfig: "n", allmodconfig: "m", allyesconfig: "y" };

/** What the engine writes in one of `conf`'s modes. `input` is the defconfig or the earlier `.config`. */
export function engineOutput(tree, mode, input) {
  const config = input === undefined ? configOf(tree) : configOf(tree, input);
  if (FILLS[mode]) fillAll(config, FILLS[mode]);
  return mode === "savedefconfig" ? formatDefconfig(config) : formatConfig(config);
}
