import { resolve } from "node:path";
import { BrtError, UsageError } from "../base/error.ts";
import { isInside, listFolder, lstat, removeTree, stat } from "../base/files.ts";
import { hashFile } from "../base/hash.ts";
import { runProgram } from "../base/process.ts";
import { argumentsOption, settingsOf } from "../base/settings.ts";
import { counted, formatSize, shellQuote } from "../base/text.ts";
import { mkdirSync, readFileSync, spawnSync, utimesSync } from "../base/unrecorded.ts";
import { findGdb, findProgram, ownersOf, type Program, setupCommands } from "../device/debugger.ts";
import { type Device, requireDevice } from "../device/ssh.ts";
import { ARCHIVED_ROOT, archiveSymbols, hasDebugInformation, laySysroot } from "../device/symbols.ts";
import { shownPath } from "../project/caller.ts";
import { TOOLCHAIN } from "../recipe/infra/declaration.ts";
import { Inventory } from "../rootfs/inventory.ts";
import { connect } from "./deploy-goal.ts";
import { runGoal } from "./goals.ts";
import type { Session } from "./session.ts";
import { type Workspace, withWorkspace } from "./workspace.ts";

const EXAMPLE: string = "For example: brt debug demo";
export const FOR_SYMBOLS: string = "Run `brt set BR2_ENABLE_DEBUG=y`, and build again. The image stays stripped.";

/** Opens gdb on a program of the last build: on the device, or with a core dump. */
export async function debug(session: Session, operands: readonly string[]): Promise<number | undefined> {
  const [name, ...more] = operands;
  if (!name || more.length > 0)
    throw new UsageError("debug needs one program's name", { fix: `${EXAMPLE}. Its arguments go in ARGS='…'.` });
  const [core, archive] = ["CORE", "SYMBOLS"].map((variable) => namedFile(session, variable));
  if (archive && !core) throw new UsageError("SYMBOLS is for a core dump", { fix: "Add CORE=FILE." });
  const given = (variable: string): string => session.variables.get(variable) ?? "";
  const [args = [], gdbArgs = []] = ["ARGS", "GDB_ARGS"].map((variable) =>
    argumentsOption({ ...settingsOf(given), text: given }, variable),
  );
  const device = core ? undefined : requireDevice(session);
  const wish = { name, core, archive, device, args, gdbArgs };
  return session.perform(`gdb would be opened on ${name}`, () => openGdb(session, wish));
}

interface Wish {
  readonly name: string;
  readonly core: string | undefined;
  readonly archive: string | undefined;
  readonly device: Device | undefined;
  readonly args: string[];
  readonly gdbArgs: string[];
}

async function openGdb(session: Session, { name, core, archive, device, args, gdbArgs }: Wish): Promise<number> {
  const { gdb, program, setup } = await withWorkspace(session, {}, (workspace) =>
    prepare(session, workspace, name, archive),
  );
  const target = device
    ? [
        "-ex",
        `target remote | ${await serverCommand(session, device, program, session.variables.has("ARGS") ? args : undefined)}`,
      ]
    : ["-c", core ?? ""];
  // Nothing may be awaited after this, or the Ctrl-C that gdb has handled would count as brt's.
  return (
    spawnSync(
      gdb,
      ["-q", ...setup.flatMap((command) => ["-iex", command]), "-se", program.file, ...target, ...gdbArgs],
      { stdio: "inherit" },
    ).status ?? 1
  );
}

function namedFile(session: Session, variable: string): string | undefined {
  const given = session.variables.get(variable);
  const file = given ? resolve(session.cwd, given) : undefined;
  if (file && !stat(file)?.isFile()) throw new UsageError(`${variable} names ${file}, which is not a file`);
  return file;
}

async function prepare(
  session: Session,
  { system, evaluation, scheduler }: Workspace,
  name: string,
  archive: string | undefined,
): Promise<{ gdb: string; program: Program; setup: string[] }> {
  const { layout } = evaluation;
  const { inImage } = system.contents;
  const { graph, artifacts } = system.packages;
  if (!archive && !lstat(layout.target)) throw new BrtError("nothing has been built yet", { fix: "Run `brt` first." });
  const sysroot = archive ? await unpacked(session, archive) : laySysroot(layout, inImage);
  const program = findProgram(name, archive ? [sysroot] : [sysroot, layout.target]);
  // The store's files have old times, and gdb would warn of each source that is newer.
  if (isInside(program.file, sysroot)) utimesSync(program.file, new Date(), new Date());
  if (!hasDebugInformation(readFileSync(program.file))) {
    const fix = system.settings.flag("BR2_ENABLE_DEBUG")
      ? "Its recipe must pass $(TARGET_CFLAGS) on, and must not strip it."
      : FOR_SYMBOLS;
    session.warn({
      message: `${program.path} has no debug information, so gdb knows neither its lines nor its variables`,
      fix,
    });
  }
  // A package from the cache has no build folder. The toolchain's sources are too large to unpack unasked.
  const ofToolchain = graph.nodes.has(TOOLCHAIN) ? graph.closure([TOOLCHAIN]) : [];
  const unpackable = ownersOf(program, inImage)
    .filter((owner) => !ofToolchain.includes(owner) && artifacts.has(owner))
    .map((owner) => graph.get(owner));
  const lacking = unpackable.filter(
    ({ origin, buildDir }) => origin.kind === "archive" && listFolder(buildDir).length === 0,
  );
  await scheduler.run(lacking.map((pkg) => system.packages.folder(pkg.name, "patch")));
  return { gdb: findGdb(evaluation, program), program, setup: setupCommands(evaluation, sysroot, inImage.packages()) };
}

async function unpacked(session: Session, archive: string): Promise<string> {
  const folder = `${session.project().layout.path("debug")}/archive`;
  removeTree(folder);
  mkdirSync(folder, { recursive: true });
  const { status, stderr } = await runProgram(["tar", "--force-local", "-xf", archive, "-C", folder], {
    signal: session.signal,
  });
  if (status === 0 && lstat(`${folder}/${ARCHIVED_ROOT}`)) return `${folder}/${ARCHIVED_ROOT}`;
  throw new BrtError(`${archive} is not an archive that \`brt symbols\` wrote`, {
    details: stderr.split("\n").filter(Boolean).slice(0, 3),
  });
}

/** gdb talks to gdbserver through ssh, so no port is opened. A program that runs already is attached, unless it is given `args`. */
async function serverCommand(
  session: Session,
  device: Device,
  { path, realPath }: Program,
  args: readonly string[] | undefined,
): Promise<string> {
  const remote = connect(session, device);
  const file = shellQuote(path);
  const { output } = await remote
    .ask(
      `echo "server $(command -v gdbserver)"; echo "hash $(sha256sum <${file})"; echo "pid $(pidof ${shellQuote(path.replace(/.*\//, ""))})"`,
    )
    .finally(() => remote.close());
  const told = (what: string): string[] =>
    new RegExp(`^${what} (.*)`, "m").exec(String(output))?.[1]?.split(" ").filter(Boolean) ?? [];
  const [[server], [hash], pids] = [told("server"), told("hash"), told("pid")];
  if (!server)
    throw new BrtError(`${device.name} has no gdbserver`, {
      fix: "Run `brt set BR2_PACKAGE_GDB=y`, and then `brt deploy`.",
    });
  if (!hash) throw new BrtError(`${device.name} has no ${path}`, { fix: "Run `brt deploy` first." });
  const built = session.project().layout.target + realPath;
  if (lstat(built)?.isFile() && hashFile(built) !== hash)
    session.warn({
      message: `${path} on ${device.name} is not that of the last build, so its symbols may not fit`,
      fix: "Run `brt deploy` first.",
    });
  // Of a daemon's processes, the oldest is the daemon itself.
  const [pid] = args ? [] : pids.sort((a, b) => Number(a) - Number(b));
  session.say(
    pid
      ? `Attaching to process ${pid} on ${device.name}.`
      : `Starting ${path} on ${device.name}. It waits for \`continue\`.`,
  );
  const words = pid ? ["--attach", "-", pid] : ["--no-startup-with-shell", "-", path, ...(args ?? [])];
  const command = `exec ${[server, "--once", ...words].map(shellQuote).join(" ")}`;
  return [...device.ssh("-T"), command].map(shellQuote).join(" ");
}

/** Builds, and archives the unstripped programs. The name has the image's hash, so that no archive replaces another build's. */
export async function symbols(session: Session): Promise<void> {
  await runGoal(session, "all");
  await session.perform("the symbols would be archived", () =>
    withWorkspace(session, {}, async ({ system, evaluation: { layout } }) => {
      const inventory = new Inventory(layout);
      const file = `${layout.output}/symbols/symbols-${inventory.manifestHash()?.slice(0, 12)}.tar.gz`;
      const { bare, all } = await archiveSymbols(file, layout, system.contents.inImage, inventory.files() ?? []);
      if (bare === all)
        session.warn({
          message: "no program has debug information, so the archive has only the names of functions",
          fix: FOR_SYMBOLS,
        });
      session.say(
        `The symbols of ${counted(all, "file")} are in ${shownPath(session, file)} (${formatSize(lstat(file)?.size ?? 0)}).`,
      );
    }),
  );
}
