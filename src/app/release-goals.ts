// The goals that make keys, and signed bundles with them.

import { basename, dirname, resolve } from "node:path";
import { BrtError, UsageError } from "../base/error.ts";
import { lstat, move, removeTree, stat, temporaryName } from "../base/files.ts";
import { CommandError, Shell } from "../base/shell.ts";
import { formatSize, readText, shellQuote, words } from "../base/text.ts";
import { mkdirSync } from "../base/unrecorded.ts";
import { isOn } from "../device/run-options.ts";
import { describeLacks, packagesOfProgram } from "../package/host-needs.ts";
import { shownPath } from "../project/caller.ts";
import { Products } from "../project/products.ts";
import { BUNDLE_END, type Signers, signingPrograms, signKit } from "../release/bundle.ts";
import { cardOf } from "../release/card.ts";
import { bootKeyOf } from "../release/card-task.ts";
import { bytesToFetch, compareWith, isSameRelease, obstacles } from "../release/earlier.ts";
import {
  certificatesIn,
  DEVELOPMENT_CERTIFICATE,
  developmentWarning,
  isDevelopment,
  isDevelopmentBundle,
  isTokenUri,
  keyBeside,
  makeDevelopmentKeys,
  publicCertificates,
  refusePin,
} from "../release/keys.ts";
import { BOOT_CERTIFICATE, gatherKit, KEYRING, type Kit, type KitSources, readKit, sealKit } from "../release/kit.ts";
import { sbom } from "./legal-goals.ts";
import { type Session, withoutVariables } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

const FOLDER: string = "bundles";
/** The words of the command line that are about the bundle, and not about the build. */
const BUNDLE_VARIABLES: readonly string[] = words("KEY CERT CHAIN BOOT_KEY FROM UNSIGNED IMAGES VERSION");

/** What `FROM` names: an earlier bundle to compare with, or its card. */
export interface Earlier {
  readonly file: string;
  readonly isBundle: boolean;
}

export async function keys(session: Session): Promise<void> {
  const { home } = session.project();
  const files = [keyBeside(DEVELOPMENT_CERTIFICATE), DEVELOPMENT_CERTIFICATE].map((path) => `${home}/${path}`);
  const [key, certificate] = files.map((file) => shownPath(session, file));
  if (files.every(lstat))
    return session.say(`The development key is ${key}, as before. Delete it and ${certificate} to make another.`);
  if (files.some(lstat))
    throw new BrtError(`only one of ${key} and ${certificate} is there`, {
      fix: "Put the other back, or delete this one too.",
    });
  requirePrograms(session, ["openssl"], "keys");
  await session.perform(`${key} and ${certificate} would be made`, async () => {
    await makeDevelopmentKeys(home, { PATH: session.disk.cleanPath(session.env.PATH) });
    session.say(`Wrote ${key} and ${certificate}. They are for development, and git ignores them.`);
  });
}

export async function bundle(session: Session): Promise<void> {
  const isUnsigned = isOn(session, "UNSIGNED", "UNSIGNED=1 writes a folder for `brt sign`.");
  await makeRelease(session, fromFile(session, true), isUnsigned);
}

/** Builds, and writes the release into `bundles/`. Gives the bundle's path, unless it is a dry run or `isUnsigned`. */
export async function makeRelease(
  given: Session,
  from?: Earlier,
  isUnsigned: boolean = false,
): Promise<string | undefined> {
  const { IMAGES = "", VERSION } = Object.fromEntries(given.variables);
  const named = namedKeys(given);
  if (!isUnsigned) requirePrograms(given, ["rauc", "mksquashfs"], "a bundle");
  const session = withoutVariables(given, BUNDLE_VARIABLES);
  await sbom({ ...session, say: () => {} });
  return session.perform(`${FOLDER}/ would get the bundle`, () =>
    withWorkspace(session, {}, async ({ evaluation, system }) => {
      const { layout } = evaluation;
      const boot = bootKeyOf(evaluation);
      const sources: KitSources = {
        ...{ target: layout.target, images: layout.images, chosen: words(IMAGES), version: VERSION },
        overlays: system.settings.list("BR2_ROOTFS_OVERLAY").flatMap((path) => evaluation.project.find(path) ?? []),
        card: cardOf(system.settings),
        bootCertificate: boot && !boot.key ? boot.certificateFile : undefined,
      };
      const folder = layout.scratch("kit");
      const products = new Products(layout);
      removeTree(folder);
      mkdirSync(folder, { recursive: true });
      mkdirSync(`${layout.output}/${FOLDER}`, { recursive: true });
      try {
        const kit = gatherKit(sources, folder);
        if (isUnsigned)
          return keepUnsigned(session, kit, folder, products.claimFolder(`${FOLDER}/${kit.name}.unsigned`));
        const place = (name: string): string => products.claimFile(`${FOLDER}/${name}`);
        return await signAndPlace(session, { kit, folder, named, from, place });
      } finally {
        removeTree(folder);
      }
    }),
  );
}

function keepUnsigned(session: Session, kit: Kit, folder: string, kept: string): undefined {
  sealKit(kit, folder);
  removeTree(kept);
  move(folder, kept);
  session.say(`Wrote ${shownPath(session, kept)}. Where the key is, run: brt sign ${shellQuote(basename(kept))} KEY=…`);
}

export async function sign(session: Session, operands: readonly string[]): Promise<void> {
  const [given, ...more] = operands;
  if (!given || more.length > 0)
    throw new UsageError("sign needs one folder", { fix: "Name the one that `brt bundle UNSIGNED=1` wrote." });
  const folder = resolve(session.cwd, given);
  const signing = { kit: readKit(folder), folder, named: namedKeys(session), from: fromFile(session, true) };
  await session.perform(`${signing.kit.name}${BUNDLE_END} would be signed`, () =>
    signAndPlace(session, { ...signing, place: (name) => `${dirname(folder)}/${name}` }),
  );
}

type NamedKeys = Readonly<Record<"KEY" | "CERT" | "BOOT_KEY", string | undefined>> & { readonly CHAIN: string[] };

/** Only the command line names keys, since other programs have variables of these names. */
function namedKeys({ variables, cwd }: Session): NamedKeys {
  const located = (variable: string, name: string): string => {
    refusePin(variable, name);
    if (isTokenUri(name)) return name;
    if (stat(resolve(cwd, name))?.isFile()) return resolve(cwd, name);
    // It may be the key itself, which must not be shown.
    const shown = /^-----|\n/.test(name) ? "text" : `"${name}"`;
    throw new UsageError(`${variable} is ${shown}, which is no file`, { fix: "Name a PEM file, or a pkcs11: URI." });
  };
  const [KEY, CERT, BOOT_KEY] = ["KEY", "CERT", "BOOT_KEY"].map((variable) => {
    const name = variables.get(variable);
    return name === undefined ? undefined : located(variable, name);
  });
  return { KEY, CERT, BOOT_KEY, CHAIN: words(variables.get("CHAIN") ?? "").map((name) => located("CHAIN", name)) };
}

export function fromFile({ variables, cwd }: Session, isBundle: boolean): Earlier | undefined {
  const name = variables.get("FROM");
  if (name === undefined) return undefined;
  if (stat(resolve(cwd, name))?.isFile()) return { file: resolve(cwd, name), isBundle };
  throw new UsageError(`FROM is "${name}", which is no file`, {
    fix: `Each release has its files in the output's ${FOLDER}/.`,
  });
}

interface Signing {
  readonly kit: Kit;
  readonly folder: string;
  readonly named: NamedKeys;
  readonly from: Earlier | undefined;
  /** Gives the path for a file of the release. */
  place(name: string): string;
}

/** Gives the bundle's path. */
async function signAndPlace(session: Session, { kit, folder, named, from, place }: Signing): Promise<string> {
  const older = from?.isBundle ? from.file : undefined;
  const signers = signersOf(session, kit, folder, named);
  requirePrograms(session, [...signingPrograms(kit), "unsquashfs"], "a bundle");
  const work = temporaryName(folder);
  const { signal, warn, disk } = session;
  // The tools need the PIN and the token's settings, of which no record is kept.
  const env = { ...session.project().recorder.unnotedEnv, PATH: disk.cleanPath(session.env.PATH) };
  const shell = new Shell(`${work}/log`, { env, signal, warn, progress: () => {} });
  try {
    const made = await signKit(kit, { kit: folder, work }, signers, shell);
    const replaced = place(kit.name + BUNDLE_END);
    // While it is developed, one version is made again and again.
    const isPrecious =
      stat(replaced) && (from?.file.replace(/\.\w+$/, BUNDLE_END) === replaced || !isDevelopmentBundle(replaced));
    if (isPrecious && !isSameRelease(await compareWith(replaced, kit, work, shell))) {
      throw new BrtError(`${shownPath(session, replaced)} is another release of the same version`, {
        fix: "Raise BR2_BRT_PRODUCT_VERSION, or delete that file if it was never shipped.",
      });
    }
    const comparison = older === undefined ? undefined : await compareWith(older, kit, work, shell);
    const faults = comparison ? await obstacles(comparison, session.root, shell) : [];
    for (const fault of faults) warn(fault);
    const [file = "", ...others] = made.map((one) => {
      move(one, place(basename(one)));
      return place(basename(one));
    });
    const size = stat(file)?.size ?? 0;
    const beside = others.length > 0 ? `, and beside it ${others.map((one) => basename(one)).join(", ")}` : "";
    session.say(`Wrote ${shownPath(session, file)} (${formatSize(size)})${beside}.`);
    if (comparison && faults.length === 0)
      session.print(
        `A device that runs ${shownPath(session, comparison.earlier)} needs about ${shareOf(bytesToFetch(comparison, size), size)}.`,
      );
    return file;
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    const said = shell.tail(12);
    throw new BrtError(`${error.command.split(" ")[0]} could not sign the release`, {
      details: said.slice(said.findLastIndex((line) => line.startsWith("$ ")) + 1),
      fix: "KEY must belong to CERT, and have no pass phrase. The image's keyring must have CERT, or the authority that CHAIN leads to.",
    });
  } finally {
    shell.close();
    removeTree(work);
  }
}

export function shareOf(bytes: number, size: number): string {
  return `${formatSize(bytes)}, ${((100 * bytes) / size).toFixed(1)}% of the bundle`;
}

function signersOf(session: Session, kit: Kit, folder: string, named: NamedKeys): Signers {
  const keyring = `${folder}/${KEYRING}`;
  const trusted = stat(keyring) ? certificatesIn(readText(keyring)) : [];
  const own = session.project().find(DEVELOPMENT_CERTIFICATE);
  const ownPrint = own && certificatesIn(readText(own))[0]?.fingerprint256;
  const development = trusted.some(({ fingerprint256 }) => fingerprint256 === ownPrint) ? own : undefined;
  const key = named.KEY ?? (development && keyBeside(development));
  if (!key) {
    throw new UsageError("the image trusts no development key of this project, so the bundle needs KEY", {
      fix: "Add KEY=FILE or KEY=pkcs11:….",
    });
  }
  const certificate = named.CERT ?? (named.KEY ? (trusted.length === 1 ? keyring : undefined) : development);
  if (!certificate) throw new UsageError("KEY needs its certificate", { fix: "Add CERT=FILE or CERT=pkcs11:…." });
  if (!isTokenUri(certificate) && certificatesIn(readText(certificate)).some(isDevelopment))
    session.warn(developmentWarning("the bundle is signed with"));
  const ofBundle = { key, certificate, chain: named.CHAIN };
  if (!kit.card) return { ...ofBundle, boot: undefined };
  if (!named.BOOT_KEY)
    throw new UsageError("the kernel must be signed too", { fix: "Add BOOT_KEY=…, the key of BR2_BRT_VERITY_CERT." });
  const certificateFile = `${folder}/${BOOT_CERTIFICATE}`;
  const [ofBoot] = publicCertificates(readText(certificateFile), certificateFile);
  return { ...ofBundle, boot: { key: named.BOOT_KEY, certificate: ofBoot, certificateFile } };
}

function requirePrograms({ disk, env, root }: Session, programs: readonly string[], neededBy: string): void {
  const absent = programs.filter((name) => !disk.findProgram(name, disk.cleanPath(env.PATH)));
  if (absent.length === 0) return;
  const lacks = absent.map((what) => ({
    what,
    neededBy,
    optional: false,
    packages: packagesOfProgram(disk, root, what),
  }));
  throw new BrtError(`the host lacks tools for ${neededBy}`, { details: describeLacks(lacks) });
}
