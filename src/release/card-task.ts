// The card as a task of the build. It comes after the images, and before the post-image scripts.
import type { X509Certificate } from "node:crypto";
import { BrtError, type Warn } from "../base/error.ts";
import { removeTree } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { mkdirSync } from "../base/unrecorded.ts";
import { mergeInputs, valuesOf } from "../engine/key.ts";
import { newRevision, resultOf, type Task, withJob } from "../engine/task.ts";
import type { ImageSources } from "../image/tasks.ts";
import { stepEnvironment } from "../package/environment.ts";
import { bundleInputs } from "../package/file-inputs.ts";
import type { Project } from "../project/project.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { CARD_IMAGE, type Card, programsFor, writeCard } from "./card.ts";
import type { BootSigner } from "./fit.ts";
import {
  bootAlgorithm,
  DEVELOPMENT_CERTIFICATE,
  developmentWarning,
  isDevelopment,
  keyBeside,
  publicCertificates,
} from "./keys.ts";

/** The certificate that U-Boot has. `key` is set if it is a development key, the only kind that a build signs with. */
export type BootKey = Omit<BootSigner, "key"> & { readonly key: string | undefined };

function readCertificates(
  project: Project,
  path: string,
  option: string,
): { file: string; all: [X509Certificate, ...X509Certificate[]] } {
  if (path === DEVELOPMENT_CERTIFICATE && !project.find(path))
    throw new BrtError(`${option} names the development key, and there is none yet`, { fix: "Run `brt keys`." });
  const file = project.require(path, option);
  return { file, all: publicCertificates(project.disk.readText(file), file) };
}

export function bootKeyOf({ project, recipes: { settings } }: Evaluation): BootKey | undefined {
  if (!settings.flag("BR2_BRT_VERITY")) return undefined;
  const option = "BR2_BRT_VERITY_CERT";
  const { file, all } = readCertificates(project, settings.text(option), option);
  const [certificate] = all;
  bootAlgorithm(certificate, file);
  const hasKey = isDevelopment(certificate) && project.disk.stat(keyBeside(file)) !== undefined;
  return { certificate, certificateFile: file, key: hasKey ? keyBeside(file) : undefined };
}

/** Checks the certificates of the configuration, and says what the user must know of them. */
export function checkKeys(evaluation: Evaluation, remind: Warn): void {
  const option = "BR2_BRT_UPDATE_KEYRING";
  const paths = evaluation.recipes.settings.list(option);
  const trusted = paths.flatMap((path) => readCertificates(evaluation.project, path, option).all);
  const boot = bootKeyOf(evaluation);
  if ([...trusted, ...(boot ? [boot.certificate] : [])].some(isDevelopment))
    remind(developmentWarning("this system trusts"));
  if (boot && !boot.key) {
    remind({
      message: `there is no ${CARD_IMAGE}, since a build does not sign with a release key`,
      fix: "`brt bundle BOOT_KEY=…` signs the kernel and writes the card.",
    });
  }
}

/** Nothing if the kernel must be signed with a release key. `makers` are the tasks that make the images. */
export function cardTask(sources: ImageSources, card: Card, makers: readonly Task[]): Task<string> | undefined {
  const { evaluation, artifacts, target, images } = sources;
  const boot = bootKeyOf(evaluation);
  if (boot && !boot.key) return undefined;
  const signer = boot?.key === undefined ? undefined : { ...boot, key: boot.key };
  return {
    id: `stages/${CARD_IMAGE}`,
    title: CARD_IMAGE,
    verb: "made",
    needs: () => makers,
    key: () => ({
      inputs: mergeInputs(bundleInputs(evaluation), target.asInput(), {
        other: {
          "an image": makers.map((task) => resultOf(artifacts.stamps, task)).join(),
          // The certificate stands for the private key, of which not even a hash is kept.
          "an option of the card": sha256(JSON.stringify([card, boot?.certificate.fingerprint256])),
        },
        tool: valuesOf(programsFor(card), (name) => evaluation.hostTools.find(name)?.identity ?? ""),
      }),
    }),
    outputs: () => [{ isIntact: () => images.isIntact(CARD_IMAGE), damage: "its file was changed or removed" }],
    async run(run) {
      const folder = evaluation.layout.scratch("card");
      const places = { from: evaluation.layout.images, to: `${folder}/made`, work: `${folder}/work` };
      removeTree(folder);
      for (const path of [places.to, places.work]) mkdirSync(path, { recursive: true });
      const step = { name: CARD_IMAGE, step: "image", env: stepEnvironment(evaluation) };
      await withJob(run, () => run.step(step, (shell) => writeCard(card, places, shell, signer)));
      images.publish(CARD_IMAGE, places.to);
      removeTree(folder);
      return newRevision();
    },
  };
}
