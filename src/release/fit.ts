// The FIT image that U-Boot starts: the kernel, and for each slot a device tree with that slot's command line.
import { publicDecrypt, type X509Certificate } from "node:crypto";
import { BrtError } from "../base/error.ts";
import { copyFile } from "../base/files.ts";
import type { Shell } from "../base/shell.ts";
import { chmodSync, readFileSync, statSync, truncateSync, writeFileSync } from "../base/unrecorded.ts";
import { BOOT_KEY_NAME, bootAlgorithm, isTokenUri } from "./keys.ts";

export interface BootSigner {
  /** A file, or a PKCS#11 URI. */
  readonly key: string;
  readonly certificate: X509Certificate;
  readonly certificateFile: string;
}

export interface Fit {
  readonly kernel: string;
  readonly deviceTree: string;
  readonly arch: string;
  /** By the slot's name, which is also that of its configuration. */
  readonly commandLines: ReadonlyMap<string, string>;
  readonly time: number;
  readonly signer: BootSigner | undefined;
}

/** Each part starts at such a boundary, so an update that keeps the kernel keeps its blocks. */
const ALIGNMENT: number = 4096;
/** U-Boot reads this much first, to learn the image's length. */
const HEAD_BYTES: number = 16384;

/** `work` is an empty folder. */
export async function writeFit(fit: Fit, file: string, work: string, shell: Shell): Promise<void> {
  const { signer } = fit;
  const slots = [...fit.commandLines.keys()];
  copyFile(fit.kernel, `${work}/kernel`);
  for (const [slot, line] of fit.commandLines) {
    copyFile(fit.deviceTree, `${work}/${slot}`);
    chmodSync(`${work}/${slot}`, 0o644);
    await shell.run(["fdtput", "-p", "-t", "s", slot, "/chosen", "bootargs", line], { cwd: work });
  }
  const roomOf = (name: string): number => Math.ceil(statSync(`${work}/${name}`).size / ALIGNMENT) * ALIGNMENT;
  const bytes = [...slots, "kernel"].reduce((sum, name) => sum + roomOf(name), HEAD_BYTES);
  writeFileSync(`${work}/source`, sourceOf(fit, bytes));
  const { RAUC_PKCS11_MODULE, RAUC_PKCS11_PIN } = shell.env;
  const env = {
    SOURCE_DATE_EPOCH: `${fit.time}`,
    ...(RAUC_PKCS11_MODULE && { PKCS11_MODULE_PATH: RAUC_PKCS11_MODULE }),
    ...(RAUC_PKCS11_PIN && { MKIMAGE_SIGN_PIN: RAUC_PKCS11_PIN }),
  };
  const layout = ["-E", "-B", ALIGNMENT.toString(16)];
  await shell.run(["mkimage", "-f", "source", ...layout, ...signingWords(signer), file], { cwd: work, env });
  if (readFileSync(file).readUInt32BE(4) > HEAD_BYTES || statSync(file).size > bytes)
    throw new BrtError("mkimage has laid the kernel's image out in a way that U-Boot would not read");
  truncateSync(file, bytes);
  if (signer) for (const slot of slots) await checkSigner(signer, file, slot, shell);
}

function signingWords(signer: BootSigner | undefined): string[] {
  if (!signer) return [];
  if (!isTokenUri(signer.key)) return ["-G", signer.key];
  // mkimage puts the scheme and the type around what it is given.
  const parts = signer.key.replace(/^pkcs11:|\?.*/g, "").split(";");
  return ["-N", "pkcs11", "-k", parts.filter((part) => !part.startsWith("type=")).join(";")];
}

function sourceOf({ arch, commandLines, signer }: Fit, bytes: number): string {
  const slots = [...commandLines.keys()];
  const common = `arch = "${arch}"; compression = "none"; hash { algo = "sha256"; };`;
  const algorithm = signer && bootAlgorithm(signer.certificate, signer.certificateFile);
  const signature = signer
    ? `signature { algo = "${algorithm}"; key-name-hint = "${BOOT_KEY_NAME}"; sign-images = "fdt", "kernel"; };`
    : "";
  return `/dts-v1/;
/ {
	description = "Linux";
	#address-cells = <1>;
	blocks = <${bytes / 512}>;
	images {
		${slots.map((slot) => `fdt-${slot} { description = "Device tree"; data = /incbin/("${slot}"); type = "flat_dt"; ${common} };`).join("\n\t\t")}
		kernel { description = "Kernel"; data = /incbin/("kernel"); type = "kernel_noload"; os = "linux"; load = <0>; entry = <0>; ${common} };
	};
	configurations {
		default = "${slots[0]}";
		${slots.map((slot) => `${slot} { description = "Slot ${slot}"; kernel = "kernel"; fdt = "fdt-${slot}"; ${signature} };`).join("\n\t\t")}
	};
};
`;
}

/** mkimage signs with any key, and may end well without having signed. The board would then not start. */
async function checkSigner(signer: BootSigner, file: string, slot: string, shell: Shell): Promise<void> {
  const query = ["fdtget", "-t", "bu", file, `/configurations/${slot}/signature`, "value"];
  const { stdout } = await shell.run(query, { capture: true, mayFail: true });
  try {
    publicDecrypt(signer.certificate.publicKey, Buffer.from(stdout.trim().split(" ").map(Number)));
  } catch {
    throw new BrtError(`the kernel is not signed by the key that U-Boot has`, {
      details: [`The key: ${signer.key}`, `The certificate: ${signer.certificate.subject.replaceAll("\n", ", ")}`],
      fix: "Give the private key of BR2_BRT_VERITY_CERT.",
    });
  }
}
