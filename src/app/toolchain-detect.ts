import { basename, dirname, relative, resolve } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError, UsageError } from "../base/error.ts";
import { listFolder, stat } from "../base/files.ts";
import { lossError, reportLosses } from "../configure/files.ts";
import { readProjectConfig, recipeValues, saveProjectConfig } from "../configure/project-config.ts";
import {
  applyConfig,
  type Configuration,
  changesSince,
  configValues,
  findLosses,
  findSymbol,
  parseSettings,
  writtenValue,
} from "../kconfig/index.ts";
import { absence, prefixesIn } from "../toolchain/external.ts";
import { type Finding, findings, mismatches, requireMatch } from "../toolchain/findings.ts";
import { defaultCore, type Probe, probeToolchain } from "../toolchain/probe.ts";
import { withLock } from "./build.ts";
import type { Session } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

const OURS: string = "BR2_TOOLCHAIN_EXTERNAL";

const USAGE: string = "Write it as in `brt toolchain-detect /opt/x-tools/arm-unknown-linux-gnueabi`.";

type Options = Record<string, string>;

/** What the output folder's recipes say. */
interface Evaluated {
  readonly flags: readonly string[];
  /** The start of the programs' paths, as it is configured. */
  readonly prefix: string;
  /** Where the tarball is unpacked, if there is one. */
  readonly unpacked: string | undefined;
}

/** Sets the options of an external toolchain from what it is. With no operand, that is the configured one. */
export function detectToolchain(session: Session, operands: readonly string[]): Promise<void> {
  // The lock is held from reading `.config` to writing it, so that no build meets a configuration that is half made.
  return withLock(session, (locked) => detect(locked, operands));
}

async function detect(session: Session, operands: readonly string[]): Promise<void> {
  const { config, files, losses } = readProjectConfig(session);
  reportLosses(session, losses);
  const before = config.snapshot();
  const [given, extra] = operands;
  if (extra !== undefined || (given === undefined && !isOn(config, `${OURS}_CUSTOM`))) {
    throw new UsageError("toolchain-detect takes one toolchain: a folder, a compiler, a tarball or a URL", {
      fix: USAGE,
    });
  }
  if (given !== undefined) apply(config, { [OURS]: "y", [`${OURS}_CUSTOM`]: "y", ...placeOptions(session, given) });
  await session.perform("The toolchain would be probed, and its options written.", () =>
    probeInto(session, config, files.length > 0, before),
  );
}

/** `hasTarget` says that the configuration has a target already. `before` is how it was then. */
async function probeInto(
  session: Session,
  config: Configuration,
  hasTarget: boolean,
  before: ReturnType<Configuration["snapshot"]>,
): Promise<void> {
  const evaluated = await evaluate(session, config);
  const prefix = findPrefix(config, evaluated);
  // Of a toolchain with several variants, the configured target picks one.
  const probe = await probeToolchain(prefix, hasTarget ? evaluated.flags : []);
  const chosen = (symbol: string): boolean => isOn(config, symbol);
  const ofTarget = mismatches(probe, chosen).filter((finding) => finding.isOfTarget);
  const arch = findings(probe, chosen)[0]?.options ?? {};
  if (!hasTarget || !Object.keys(arch).every(chosen)) {
    apply(config, asOptions(arch));
    const core = findSymbol(config.tree, await defaultCore(prefix));
    if (core?.choice) config.set(core, "y");
  }
  follow(config, probe);
  if (ofTarget.length === 0 && hasTarget) requireMatch(probe, chosen);

  for (const { symbol } of changesSince(config, before).filter(({ symbol }) => symbol.prompts.length > 0)) {
    const value = writtenValue(config, symbol);
    if (value !== "n" || (!symbol.choice && config.isChangeable(symbol))) session.say(`${symbol.name}=${value}`);
  }
  if (ofTarget.length > 0) {
    session.warn({
      message: "the target is changed to fit the toolchain",
      details: ofTarget.map(({ fact }) => `It ${fact}.`),
      fix: 'Check the core under "Target options" in `brt menuconfig`.',
    });
  }
  saveProjectConfig(session, config);
}

/** The options that say where the toolchain is. */
function placeOptions(session: Session, given: string): Options {
  if (/^(?!file:)\w+:\/\//.test(given)) return { [`${OURS}_DOWNLOAD`]: "y", [`${OURS}_URL`]: given };
  const path = resolve(session.cwd, given.replace(/^file:\/\//, ""));
  if (!stat(path)) throw new UsageError(`there is no file or folder ${given}`, { fix: USAGE });
  // A relative path stays so, for a defconfig that is shared.
  const stored = (file: string): string => {
    const near = relative(session.project().home, file);
    return near === "" || given.startsWith("/") ? file : near;
  };
  const prefix = /^(.+)-gcc$/.exec(basename(path))?.[1];
  const isFolder = stat(path)?.isDirectory();
  if (!isFolder && !prefix) return { [`${OURS}_DOWNLOAD`]: "y", [`${OURS}_URL`]: stored(path) };
  const bin = isFolder ? findBin(path) : dirname(path);
  return {
    [`${OURS}_PREINSTALLED`]: "y",
    [`${OURS}_PATH`]: stored(dirname(bin)),
    ...(!isFolder && { [`${OURS}_CUSTOM_PREFIX`]: prefix ?? "" }),
  };
}

function findBin(folder: string, ...first: string[]): string {
  const below = listFolder(folder).map((name) => `${name}/bin`);
  const candidates = [...first, "bin", ".", ...below].map((path) => resolve(folder, path));
  const bin = candidates.find((path) => prefixesIn(unrecordedDisk, path).length > 0);
  if (bin) return bin;
  throw new BrtError(`there is no cross compiler in ${folder}`, { fix: "brt looks for bin/PREFIX-gcc in it." });
}

/** Evaluates the recipes with a configuration that is not saved yet. */
function evaluate(session: Session, config: Configuration): Promise<Evaluated> {
  return withWorkspace(session, { config: recipeValues(config) }, async ({ system, run }) => {
    const { settings } = system;
    const flags = ["BRT_EXTERNAL_TARGET_FLAGS", "BRT_CPU_FLAGS", "BRT_ARCH_FLAGS"].flatMap(settings.list);
    const prefix = settings.raw("TOOLCHAIN_EXTERNAL_CROSS");
    const refusal = settings.raw("TOOLCHAIN_EXTERNAL_CUSTOM_BRT_REFUSAL");
    // A compiler that is not at the configured prefix is no error here, since this goal mends the prefix.
    if (refusal && refusal !== absence(unrecordedDisk, prefix)) throw new BrtError(refusal);
    if (!settings.flag(`${OURS}_DOWNLOAD`)) return { flags, prefix, unpacked: undefined };
    const provider = settings.text("BR2_PACKAGE_PROVIDES_TOOLCHAIN");
    await run([system.packages.folder(provider, "extract")]);
    return { flags, prefix, unpacked: system.require(provider).buildDir };
  });
}

/** Finds the compiler, and sets the options that name it. */
function findPrefix(config: Configuration, { prefix, unpacked }: Evaluated): string {
  const name = basename(prefix).slice(0, -1);
  if (!prefix.includes("/")) throw new BrtError(absence(unrecordedDisk, prefix));
  const configured = configValues(config).get(`${OURS}_REL_BIN_PATH`)?.replaceAll('"', "") || "bin";
  const bin = unpacked ? findBin(unpacked, configured) : dirname(prefix);
  const all = prefixesIn(unrecordedDisk, bin);
  const forLinux = all.filter((one) => one.includes("linux"));
  const [found = name, other] = all.includes(name) ? [name] : forLinux.length > 0 ? forLinux : all;
  const fault = absence(unrecordedDisk, `${bin}/${found}-`);
  if (fault) throw new BrtError(fault);
  if (other) {
    throw new BrtError(`${bin} has several compilers: ${all.join(", ")}`, {
      fix: `Name one, as in \`brt toolchain-detect ${bin}/${found}-gcc\`.`,
    });
  }
  apply(config, {
    [`${OURS}_CUSTOM_PREFIX`]: found,
    ...(unpacked && { [`${OURS}_REL_BIN_PATH`]: relative(unpacked, bin) || "." }),
  });
  return `${bin}/${found}-`;
}

/** One finding at a time, because each can change which options there are for the next. */
function follow(config: Configuration, probe: Probe): void {
  const chosen = (symbol: string): boolean => isOn(config, symbol);
  for (let left = 2 * findings(probe, chosen).length; left > 0; left--) {
    const [next] = mismatches(probe, chosen);
    if (!next) return;
    apply(config, asOptions(next.options));
  }
  requireMatch({ ...probe, complaint: undefined }, chosen);
}

function asOptions(options: Finding["options"]): Options {
  return Object.fromEntries(Object.entries(options).map(([name, on]) => [name, on ? "y" : "n"]));
}

function apply(config: Configuration, options: Options): void {
  const files = [parseSettings(config.tree, Object.entries(options))];
  applyConfig(config, files);
  const losses = findLosses(config, files);
  if (losses.length > 0) throw lossError(losses, "Nothing was changed.");
}

function isOn(config: Configuration, name: string): boolean {
  const symbol = findSymbol(config.tree, name);
  return symbol !== undefined && config.value(symbol) === "y";
}
