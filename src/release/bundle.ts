// Signs a kit, which gives the bundle. It is the one step that needs a release key.
import { basename } from "node:path";
import { BrtError } from "../base/error.ts";
import { copySparse, stat } from "../base/files.ts";
import type { Shell } from "../base/shell.ts";
import { chmodSync, mkdirSync, statSync, truncateSync, writeFileSync } from "../base/unrecorded.ts";
import { writeCard } from "./card.ts";
import type { BootSigner } from "./fit.ts";
import { COMPANIONS, isArchive, KEYRING, type Kit, type SlotImage } from "./kit.ts";
import { keyFileValue } from "./system-conf.ts";

/** Each is a file or a PKCS#11 URI. */
export interface Signers {
  readonly key: string;
  readonly certificate: string;
  /** The certificates between that one and the keyring's. */
  readonly chain: readonly string[];
  readonly boot: BootSigner | undefined;
}

export const BUNDLE_END: string = ".raucb";
/** RAUC compares blocks of this size, and lists their SHA-256 in an index. */
export const CHUNK: number = 4096;
/** A device fetches a whole block of the bundle's squashfs for each chunk that it lacks, so those are small. */
export const SQUASHFS_BLOCK: number = 16384;

export function signingPrograms({ card }: Kit): string[] {
  return ["rauc", "mksquashfs", ...(card ? ["mkimage", "dtc", "fdtput", "genimage", "veritysetup"] : [])];
}

export interface SigningPlaces {
  readonly kit: string;
  /** An empty folder. */
  readonly work: string;
}

/** Gives the files of the release, in `work`. The bundle is the first. */
export async function signKit(kit: Kit, places: SigningPlaces, signers: Signers, shell: Shell): Promise<string[]> {
  const { work } = places;
  for (const name of ["card", "made", "content"]) mkdirSync(`${work}/${name}`);
  if (kit.card)
    await writeCard(kit.card, { from: places.kit, to: `${work}/made`, work: `${work}/card` }, shell, signers.boot);
  const find = (name: string): string | undefined => [`${work}/made/${name}`, `${places.kit}/${name}`].find(stat);
  for (const image of kit.images) {
    const [from, to] = [find(image.file), `${work}/content/${nameInBundle(image)}`];
    if (!from) throw new BrtError(`there is no ${places.kit}/${image.file}`, { fix: "Copy the whole folder again." });
    copySparse(from, to);
    chmodSync(to, 0o644);
    if (image.isAdaptive) truncateSync(to, Math.ceil(statSync(to).size / CHUNK) * CHUNK);
  }
  writeFileSync(`${work}/content/manifest.raucm`, manifestOf(kit));
  const bundle = `${work}/${kit.name}${BUNDLE_END}`;
  const keyring = find(KEYRING);
  const conf = ["[system]", "compatible=signer", "bootloader=noop", "[keyring]", ...kit.trustRules];
  writeFileSync(`${work}/system.conf`, `${conf.join("\n")}\n`);
  const options = [
    `--conf=${work}/system.conf`,
    ...[
      `--key=${signers.key}`,
      `--cert=${signers.certificate}`,
      ...signers.chain.map((one) => `--intermediate=${one}`),
    ],
    // RAUC then checks the bundle as a device would that runs this release.
    ...(keyring ? [`--signing-keyring=${keyring}`] : []),
    `--mksquashfs-args=-b ${SQUASHFS_BLOCK} -no-fragments`,
  ];
  await shell.run(["rauc", "bundle", ...options, `${work}/content`, bundle]);
  const companions = Object.entries(COMPANIONS).flatMap(([end, name]) => {
    const file = find(name);
    if (!file) return [];
    copySparse(file, `${work}/${kit.name}${end}`);
    return `${work}/${kit.name}${end}`;
  });
  return [bundle, ...companions];
}

/** RAUC goes by the end of the name, and writes an `.img` to any kind of slot as it is. */
export function nameInBundle({ slotClass, file }: SlotImage): string {
  return slotClass + (isArchive(file) ? basename(file).replace(/^.*(?=\.tar)/, "") : ".img");
}

function manifestOf({ compatible, version, images }: Kit): string {
  const lines = [
    ...["[update]", `compatible=${keyFileValue(compatible)}`, ...(version ? [`version=${keyFileValue(version)}`] : [])],
    ...["[bundle]", "format=verity"],
    ...images.flatMap((image) => [
      ...[`[image.${image.slotClass}]`, `filename=${nameInBundle(image)}`],
      ...(image.isAdaptive ? ["adaptive=block-hash-index"] : []),
    ]),
  ];
  return `${lines.join("\n")}\n`;
}
