// Certificates, and the names by which the signing tools find the private keys.
import { randomBytes, X509Certificate } from "node:crypto";
import { BrtError, type Diagnostic, UsageError } from "../base/error.ts";
import { removeTree, stat } from "../base/files.ts";
import { type Environment, runProgram } from "../base/process.ts";
import { chmodSync, mkdirSync, statSync, writeFileSync } from "../base/unrecorded.ts";
import { readContent } from "../rootfs/content.ts";

/** Below a project's folder. */
export const DEVELOPMENT_CERTIFICATE: string = "keys/development.cert.pem";
/** It stands in the certificate, so a copy under any other name is still known. */
const DEVELOPMENT_MARK: string = "O=brt development key";

const CERTIFICATE: RegExp = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;
const SIGNATURE_BYTES: number = 65536;
const BOOT_KEY_BITS: readonly number[] = [2048, 3072, 4096];
/** What U-Boot and mkimage call the key that signs the kernel. */
export const BOOT_KEY_NAME: string = "boot";

/** The certificates in some text. A damaged one is left out. */
export function certificatesIn(text: string): X509Certificate[] {
  return (text.match(CERTIFICATE) ?? []).flatMap((pem) => {
    try {
      return new X509Certificate(pem);
    } catch {
      return [];
    }
  });
}

/** The certificates of a file that is to go into an image. */
export function publicCertificates(text: string, file: string): [X509Certificate, ...X509Certificate[]] {
  const at = text.search(/-----BEGIN [A-Z ]*PRIVATE KEY/);
  if (at >= 0) {
    throw new BrtError("this file is for every device, and holds a private key", {
      place: { file, line: text.slice(0, at).split("\n").length },
      fix: "Name a file that has only certificates.",
    });
  }
  const [first, ...others] = certificatesIn(text);
  if (first && others.length + 1 === text.match(/-----BEGIN CERTIFICATE/g)?.length) return [first, ...others];
  throw new BrtError(first ? "a certificate in this file is damaged" : "this file holds no certificate in PEM form", {
    place: { file },
    fix: "`openssl x509 -in FILE` reads a certificate, and prints it in that form.",
  });
}

export function isDevelopment({ subject }: X509Certificate): boolean {
  return subject.split("\n").includes(DEVELOPMENT_MARK);
}

/** A bundle ends with its signature, which holds the signer's certificate. */
export function isDevelopmentBundle(file: string): boolean {
  const { size } = statSync(file);
  const end = readContent({ size, content: { file } }, { start: Math.max(0, size - SIGNATURE_BYTES), end: size });
  return Buffer.concat([...end]).includes(DEVELOPMENT_MARK.slice("O=".length));
}

export function developmentWarning(what: string): Diagnostic {
  return {
    message: `${what} a development key`,
    fix: "Do not ship this. The manual's page on shipping has release keys.",
  };
}

/** Where `brt keys` has put the private key of a certificate. */
export function keyBeside(certificate: string): string {
  return certificate.replace(/(?:\.cert)?(?:\.pem)?$/, ".key.pem");
}

export async function makeDevelopmentKeys(home: string, env: Environment): Promise<void> {
  const certificate = `${home}/${DEVELOPMENT_CERTIFICATE}`;
  const key = keyBeside(certificate);
  mkdirSync(`${home}/keys`, { recursive: true, mode: 0o700 });
  if (!stat(`${home}/keys/.gitignore`)) writeFileSync(`${home}/keys/.gitignore`, "/development.*\n*.key.pem\n");
  // Two keys of one name could not be in one keyring.
  const subject = `/${DEVELOPMENT_MARK}/CN=${randomBytes(4).toString("hex")}`;
  const request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "36500", "-subj", subject];
  const { status, stderr } = await runProgram(["openssl", ...request, "-keyout", key, "-out", certificate], { env });
  if (status === 0) return chmodSync(key, 0o600);
  for (const file of [key, certificate]) removeTree(file);
  throw new BrtError("openssl could not make a key", { details: stderr.trim().split("\n").slice(-5) });
}

export function isTokenUri(name: string): boolean {
  return name.startsWith("pkcs11:");
}

/** A command line is seen by other users, and kept in logs and histories. */
export function refusePin(variable: string, name: string): void {
  if (!isTokenUri(name) || !/pin-value=/i.test(name)) return;
  throw new UsageError(`${variable} holds a PIN`, { fix: "Leave out pin-value, and export RAUC_PKCS11_PIN instead." });
}

/** mkimage's name for the signature that this certificate's key makes. */
export function bootAlgorithm({ publicKey }: X509Certificate, file: string): string {
  const bits = publicKey.asymmetricKeyDetails?.modulusLength ?? 0;
  if (publicKey.asymmetricKeyType === "rsa" && BOOT_KEY_BITS.includes(bits)) return `sha256,rsa${bits}`;
  throw new BrtError("U-Boot cannot check signatures of this key", {
    place: { file },
    fix: `Use an RSA key of ${BOOT_KEY_BITS.join(", ")} bits.`,
  });
}

/**
 * The public key as U-Boot wants it in its device tree, with two numbers that it does not work out itself. mkimage
 * writes this only while it signs, and the private key may be on another machine.
 */
export function bootKeySource(certificate: X509Certificate, file: string): string {
  const algorithm = bootAlgorithm(certificate, file);
  const { n = "", e = "" } = certificate.publicKey.export({ format: "jwk" });
  const [modulus = 0n, exponent = 0n] = [n, e].map((one) =>
    BigInt(`0x${Buffer.from(one, "base64url").toString("hex")}`),
  );
  const bits = modulus.toString(2).length;
  const cells = (value: bigint, width: number): string =>
    `<${value
      .toString(16)
      .padStart(width / 4, "0")
      .replace(/.{8}/g, " 0x$&")
      .trim()}>`;
  // Each of Newton's steps doubles the number of right bits in the inverse modulo 2^32.
  let inverse = 1n;
  for (let step = 0; step < 5; step++) inverse = BigInt.asUintN(32, inverse * (2n - modulus * inverse));
  return `/ {
	signature {
		key-${BOOT_KEY_NAME} {
			required = "conf";
			algo = "${algorithm}";
			key-name-hint = "${BOOT_KEY_NAME}";
			rsa,num-bits = <${bits}>;
			rsa,modulus = ${cells(modulus, bits)};
			rsa,exponent = ${cells(exponent, 64)};
			rsa,r-squared = ${cells((1n << BigInt(2 * bits)) % modulus, bits)};
			rsa,n0-inverse = ${cells(BigInt.asUintN(32, -inverse), 32)};
		};
	};
};`;
}
