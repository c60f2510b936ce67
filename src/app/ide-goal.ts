import { compilations } from "../authoring/editor.ts";
import { readElfHeader } from "../base/elf.ts";
import { BrtError } from "../base/error.ts";
import { lstat, writeAtomically } from "../base/files.ts";
import { pathReplacer } from "../base/portable.ts";
import { counted, readText, shellQuote } from "../base/text.ts";
import { findGdb, findProgram, setupCommands } from "../device/debugger.ts";
import { laySysroot } from "../device/symbols.ts";
import { BuildFolder } from "../package/build-folder.ts";
import { compilesFile } from "../package/compiles.ts";
import { EDITOR_MARK } from "../package/file-inputs.ts";
import { shownPath } from "../project/caller.ts";
import type { Package } from "../recipe/package.ts";
import { FOR_SYMBOLS } from "./debug-goals.ts";
import { installTask } from "./package-goals.ts";
import type { Session } from "./session.ts";
import { type Workspace, withWorkspace } from "./workspace.ts";

const MARK_TEXT: string =
  "While this file is here, brt takes .vscode/, .cache/ and compile_commands.json for no part of the source.\n";

/** Writes an editor's files beside a package's source. */
export function writeEditorFiles(session: Session, name: string): Promise<void> {
  return withWorkspace(session, { named: [name] }, async (workspace) => {
    const pkg = workspace.system.require(name);
    const source = pkg.origin.kind === "folder" ? pkg.origin.path : pkg.buildDir;
    await session.perform(`${name} would be built, and ${source} would get compile_commands.json`, () =>
      buildAndWrite(session, workspace, pkg, source),
    );
  });
}

async function buildAndWrite(session: Session, workspace: Workspace, pkg: Package, source: string): Promise<void> {
  const { system, evaluation, scheduler } = workspace;
  const { layout } = evaluation;
  const { name, buildDir, origin } = pkg;
  const folder = (): BuildFolder => new BuildFolder(evaluation, pkg);
  // Only a whole compile shows all commands.
  if (!compilesFile(layout, buildDir).read()) {
    const old = folder();
    if (old.inspect()) await old.remove("its compiler's commands must be seen", session);
  }
  system.packages.notingCompiles.add(name);
  await scheduler.run([installTask(workspace, [name]), system.packages.folder(name)]);
  const outOfView = pathReplacer([[layout.view(name), layout.output]]);
  const entries = await compilations(compilesFile(layout, buildDir).read() ?? {}, { buildDir, source, outOfView });
  if (entries.length === 0)
    throw new BrtError(`${name} was not seen to compile any C or C++ file`, { place: pkg.place });
  const write = async (): Promise<void> => {
    if (origin.kind === "folder") writeAtomically(`${source}/${EDITOR_MARK}`, MARK_TEXT);
    writeAtomically(`${source}/compile_commands.json`, `${JSON.stringify(entries, undefined, 2)}\n`);
    session.say(
      `Wrote ${shownPath(session, `${source}/compile_commands.json`)}, for ${counted(entries.length, "file")}.`,
    );
    writeLaunchFile(session, `${source}/.vscode`, launchesOf(session, workspace, pkg));
  };
  await folder().lend(write);
}

/** One for each program that the package installs. Each starts it under gdbserver, by way of `brt ssh`. */
function launchesOf(session: Session, { system, evaluation }: Workspace, pkg: Package): { readonly name: string }[] {
  const { layout, project } = evaluation;
  const { inImage } = system.contents;
  const sysroot = laySysroot(layout, inImage);
  const paths = [...inImage.files("target")].flatMap(([path, { entry, owner }]) =>
    owner === pkg.name &&
    entry.type === "file" &&
    !entry.sameAs &&
    /(?:bin|libexec)\//.test(path) &&
    readElfHeader(`${sysroot}/${path}`)
      ? `/${path}`
      : [],
  );
  if (paths.length > 0 && !system.settings.flag("BR2_ENABLE_DEBUG"))
    session.warn({ message: "the programs have no debug information", fix: FOR_SYMBOLS });
  const device = session.variables.get("DEVICE");
  const launcher = [
    process.execPath,
    `${project.root}/brt`,
    "-C",
    layout.output,
    ...(device ? [`DEVICE=${device}`] : []),
    "--goal",
    "ssh",
  ];
  return paths.flatMap((path) => {
    const program = findProgram(path, [sysroot]);
    const quoted = shellQuote(path);
    const server = `pid=$(pidof -s ${shellQuote(path.replace(/.*\//, ""))}) && exec gdbserver --once --attach - $pid; exec gdbserver --once - ${quoted}`;
    const commands = [
      ...setupCommands(evaluation, sysroot, inImage.packages()),
      `file ${program.file}`,
      `target remote | ${[...launcher, `CMD=${server}`].map(shellQuote).join(" ")}`,
    ];
    try {
      const how = { type: "cppdbg", request: "launch", MIMode: "gdb", miDebuggerPath: findGdb(evaluation, program) };
      const launch = {
        customLaunchSetupCommands: commands.map((text) => ({ text })),
        launchCompleteCommand: "exec-continue",
      };
      return { name: `brt: ${path}`, ...how, program: program.file, cwd: layout.output, ...launch };
    } catch (error) {
      if (!(error instanceof BrtError)) throw error;
      session.warn(error);
      return [];
    }
  });
}

/** The user's own configurations stay. A file with comments could not be written back whole, so it gets a neighbour. */
function writeLaunchFile(session: Session, folder: string, launches: readonly { readonly name: string }[]): void {
  if (launches.length === 0) return;
  const file = `${folder}/launch.json`;
  const old = lstat(file) ? parsed(readText(file)) : {};
  const kept = (old?.configurations ?? []).filter((one) => !launches.some(({ name }) => name === one?.name));
  const written = old ? file : `${folder}/brt-launch.json`;
  writeAtomically(
    written,
    `${JSON.stringify({ version: "0.2.0", ...old, configurations: [...kept, ...launches] }, undefined, 2)}\n`,
  );
  session.say(
    `Wrote ${shownPath(session, written)}.${old ? "" : " Copy its configurations into launch.json, which is not plain JSON."}`,
  );
}

function parsed(text: string): { configurations?: { name?: string }[] } | undefined {
  try {
    const value = JSON.parse(text);
    return Array.isArray(value.configurations ?? []) ? value : undefined;
  } catch {
    return undefined;
  }
}
