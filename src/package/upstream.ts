import { basename } from "node:path";
import { runStep } from "../engine/step.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import type { Fetched } from "./actions.ts";
import { stepEnvironment } from "./environment.ts";
import type { StepParts } from "./keys.ts";
import { downloadsOf } from "./sources.ts";

/** Stands for the content of a download that has no hash and is not there yet. */
export const NOT_DOWNLOADED: string = "not downloaded";

/** Gets a package's downloads, and checks those that are there. */
export async function fetchAll(context: BuildContext, pkg: Package): Promise<Fetched[]> {
  const downloads = downloadsOf(context, pkg);
  if (downloads.length === 0) return [];
  const quiet = downloads.every(({ source }) => context.downloader.find(source) !== undefined);
  const options = { name: pkg.name, version: pkg.version, step: "download", env: stepEnvironment(context), quiet };
  return runStep(context, options, async (shell): Promise<Fetched[]> => {
    const fetched: Fetched[] = [];
    for (const download of downloads)
      fetched.push({ ...download, file: await context.downloader.fetch(download.source, shell) });
    return fetched;
  });
}

/** Downloads as parts of a key. A promised hash stands for the file, so the cache can answer with nothing fetched. */
export function downloadParts(context: BuildContext, pkg: Package): StepParts {
  const { downloader, hashes } = context;
  const parts: StepParts = {};
  for (const [index, { role, source }] of downloadsOf(context, pkg).entries()) {
    const present = downloader.find(source);
    const content = downloader.contentIdentity(source) ?? (present ? hashes.ofFile(present) : NOT_DOWNLOADED);
    parts[`source ${basename(source.file)}`] = content === NOT_DOWNLOADED ? content : `${index} ${role} ${content}`;
  }
  return parts;
}

/** Dependencies as parts of a key: what they installed, and the order in which it is layered. */
export function dependencyParts(closure: readonly string[], outputOf: (name: string) => string): StepParts {
  const parts = closure.map((name): [string, string] => [`dependency ${name}`, outputOf(name)]);
  return { ...Object.fromEntries(parts), "order dependencies": closure.join(" ") };
}
