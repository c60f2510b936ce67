import { tmpdir } from "node:os";
import { resolve } from "node:path";
import { inspectSource } from "../authoring/new/inspect.ts";
import { type Address, ARCHIVE_SUFFIX, addressOf, menuText, recipeText } from "../authoring/new/texts.ts";
import { BrtError, UsageError } from "../base/error.ts";
import { listFolder, lstat, removeTree, stat, writeAtomically } from "../base/files.ts";
import { hashFile } from "../base/hash.ts";
import { Shell } from "../base/shell.ts";
import { readText } from "../base/text.ts";
import { appendFileSync, mkdtempSync } from "../base/unrecorded.ts";
import { readProjectConfig } from "../configure/project-config.ts";
import type { OwnSystem } from "../distribution/own-system.ts";
import { extractArchive, type Source } from "../download/index.ts";
import { configValues } from "../kconfig/index.ts";
import { shownPath } from "../project/caller.ts";
import { type ExternalTree, openExternalTrees } from "../project/external.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";
import type { Session } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

const EXAMPLE: string = "For example: brt new foo https://example.org/foo-1.0.tar.gz";

/** Fetches an archive, and writes a package for it into the user's external tree. */
export async function newPackage(session: Session, operands: readonly string[]): Promise<void> {
  const [name, address] = readOperands(session, operands);
  const tree = treeOf(session);
  const folder = `${tree.path}/package/${name}`;
  if (lstat(folder)) throw new BrtError(`${folder} is there already`, { fix: "Choose another name, or remove it." });
  await session.perform(`${address.file} would be fetched, and ${folder} written`, () =>
    writePackage(session, tree, name, address),
  );
}

async function writePackage(session: Session, tree: ExternalTree, name: string, address: Address): Promise<void> {
  const folder = `${tree.path}/package/${name}`;
  const config = configValues(readProjectConfig(session).config);
  const files = await withWorkspace(session, { readOnly: true, ofRecipes: true, config }, (workspace) =>
    describeSource(session, workspace.system, name, address),
  );
  // The next command must read the tree too, or it would not know the package.
  session.project().remember();
  for (const [file, text] of Object.entries(files)) {
    writeAtomically(`${folder}/${file}`, text);
    session.say(`Wrote ${shownPath(session, `${folder}/${file}`)}`);
  }
  const path = `BR2_EXTERNAL_${tree.name}_PATH`;
  addLine(
    session,
    `${tree.path}/Config.in`,
    `source "$${path}/package/${name}/Config.in"`,
    `/package/${name}/Config.in`,
  );
  addLine(session, `${tree.path}/external.mk`, `include $(${path})/package/${name}/${name}.mk`, "/package/*/*.mk");
  session.say(`Check its licence and add its dependencies. Then: brt set BR2_PACKAGE_${prefixOf(name)}=y`);
}

function readOperands(session: Session, [name, given, ...more]: readonly string[]): [string, Address] {
  if (!name || !given || more.length > 0) throw new UsageError("new needs a name and a URL", { fix: EXAMPLE });
  if (!/^[a-z\d][a-z\d_.-]*$/.test(name) || name.startsWith("host-")) {
    throw new UsageError(`"${name}" cannot be a package's name`, {
      fix: "Use lower-case letters, digits and - _ . and do not start with host-.",
    });
  }
  const url = given.includes("://") ? given : `file://${resolve(session.cwd, given)}`;
  if (!/^[a-z]+:\/\/[\w.:[\]-]*\/[\w.,%+~@=/-]+$/.test(url) || !ARCHIVE_SUFFIX.test(url)) {
    throw new UsageError("the URL must be that of a tar or zip archive, with no password, query or blank", {
      fix: EXAMPLE,
    });
  }
  const address = addressOf(name, url);
  if (!address) throw new UsageError("the archive's name holds no version", { fix: EXAMPLE });
  return [name, address];
}

/** The tree that the current folder is the top of, or else the last one named. */
function treeOf(session: Session): ExternalTree {
  const [here] = stat(`${session.cwd}/external.desc`) ? openExternalTrees(session.disk, [session.cwd]) : [];
  const tree = here ?? session.project().externals.at(-1);
  if (tree) return tree;
  throw new UsageError("a new package needs an external tree to go in", {
    details: [
      "A tree is a folder with an empty Config.in, an empty external.mk, and an external.desc of `name: MY_TREE`.",
    ],
    fix: "Pass BR2_EXTERNAL=TREE.",
  });
}

/** The package's files, by name. */
async function describeSource(
  { signal, warn }: Session,
  { downloader, evaluation }: OwnSystem,
  name: string,
  address: Address,
): Promise<Record<string, string>> {
  const { hostTools } = evaluation;
  const work = mkdtempSync(`${tmpdir()}/brt-new-`);
  const shell = new Shell(`${work}/log`, { env: { PATH: hostTools.searchPath }, signal, warn, progress: () => {} });
  const source: Source = {
    ...address,
    ...{ package: name, subdir: name, method: "", gitSubmodules: false, archiveRoot: "", debian: "", hashFiles: [] },
    place: { file: address.site },
  };
  try {
    const archive = await downloader.fetch(source, shell);
    await extractArchive(archive, `${work}/source`, { stripComponents: 0, excludes: [] }, shell);
    const [top, ...others] = listFolder(`${work}/source`);
    const hasTop = others.length === 0 && lstat(`${work}/source/${top}`)?.isDirectory() === true;
    const folder = hasTop ? `${work}/source/${top}` : `${work}/source`;
    const found = inspectSource(folder);
    if (found.infrastructure === "generic" && !found.hasMakefile && !found.ownConfigure) {
      warn({
        message: `${address.file} has no build system that brt knows`,
        fix: "Write the recipe's commands yourself.",
      });
    }
    const hashed = [[archive, address.file], ...found.licenceFiles.map((file) => [`${folder}/${file}`, file])];
    const hashes = hashed.map(([path = "", file]) => `sha256  ${hashFile(path)}  ${file}\n`);
    return {
      "Config.in": menuText(name, address),
      [`${name}.mk`]: recipeText(name, address, found, hasTop ? 1 : 0),
      [`${name}.hash`]: `# Computed from the download\n${hashes.join("")}`,
    };
  } finally {
    shell.close();
    removeTree(work);
  }
}

function addLine(session: Session, file: string, line: string, unlessItHas: string): void {
  const text = readText(file);
  if (text.includes(unlessItHas) || text.includes(line)) return;
  appendFileSync(file, `${text === "" || text.endsWith("\n") ? "" : "\n"}${line}\n`);
  session.say(`Added it to ${shownPath(session, file)}`);
}
