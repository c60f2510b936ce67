import { BrtError, UsageError } from "../base/error.ts";
import { spawnSync } from "../base/unrecorded.ts";
import { type Lack, PACKAGE_MANAGERS, type PackageManager } from "../package/host-needs.ts";
import { withWorkspace } from "./build.ts";
import { Plan } from "./plan.ts";
import type { Goal, Session } from "./session.ts";

const INSTALL: Readonly<Record<PackageManager, readonly string[]>> = {
  apt: ["apt-get", "install", "-y", "--no-install-recommends"],
  dnf: ["dnf", "install", "-y"],
  pacman: ["pacman", "-S", "--needed", "--noconfirm"],
};

export const doctorGoal: Goal = {
  name: "doctor",
  operands: "[--install]",
  section: "Other",
  summary: "List the host tools that the configuration lacks, or install them",
  async run(session: Session, _word: string, operands: readonly string[]): Promise<number> {
    if (operands.some((word) => word !== "--install")) throw new UsageError("doctor takes only --install");
    const examine = (): Promise<[Lack[], PackageManager | undefined]> =>
      withWorkspace(session, { readOnly: true }, async (workspace) => {
        const plan = new Plan(workspace);
        const manager = PACKAGE_MANAGERS.find((name) => workspace.hostTools.find(INSTALL[name][0] ?? ""));
        return [plan.lacks(plan.packages(plan.roots), plan.assembly()), manager];
      });
    let [lacks, manager] = await examine();
    if (lacks.length > 0 && operands.length > 0 && !session.flags.dryRun) {
      install(session, lacks, manager);
      [lacks] = await examine();
    }
    if (lacks.length === 0) session.say("The host has all that this configuration needs.");
    else for (const line of ["The host lacks:", ...describe(lacks)]) session.print(line);
    return lacks.some((lack) => !lack.optional) ? 1 : 0;
  },
};

/** The check that a build makes first. */
export function requireHostTools(lacks: readonly Lack[]): void {
  const needed = lacks.filter((lack) => !lack.optional);
  if (needed.length === 0) return;
  throw new BrtError("the host lacks tools that this configuration needs", {
    details: describe(needed),
    fix: "`brt doctor --install` runs the command for this host.",
  });
}

function describe(lacks: readonly Lack[]): string[] {
  const listed = lacks.map(({ what, neededBy, optional }) =>
    optional ? `  ${what} (optional: without it, ${neededBy} is built from source)` : `  ${what}, for ${neededBy}`,
  );
  const commands = PACKAGE_MANAGERS.map((manager) => {
    const absent = lacks.filter((lack) => lack.packages[manager].length === 0);
    const command = absent.length < lacks.length ? `sudo ${commandFor(lacks, manager).join(" ")}` : "";
    const note = absent.length > 0 ? `  # has no package for ${absent.map((lack) => lack.what).join(", ")}` : "";
    return `  ${`${manager}:`.padEnd(8)}${command}${note}`;
  });
  return [...listed, "Install with:", ...commands];
}

function commandFor(lacks: readonly Lack[], manager: PackageManager): string[] {
  return [...INSTALL[manager], ...new Set(lacks.flatMap((lack) => lack.packages[manager]))];
}

function install(session: Session, lacks: readonly Lack[], manager: PackageManager | undefined): void {
  if (!manager) throw new BrtError("the host has none of apt, dnf and pacman", { details: describe(lacks) });
  const run = (command: readonly string[]): boolean => {
    const [program = "", ...args] = process.getuid?.() === 0 ? command : ["sudo", ...command];
    session.say(`Running: ${[program, ...args].join(" ")}`);
    const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
    return spawnSync(program, args, { stdio: "inherit", env }).status === 0;
  };
  // One source that cannot be reached fails the update, and may be of no concern here.
  if (manager === "apt") run(["apt-get", "update"]);
  if (!run(commandFor(lacks, manager))) throw new BrtError("the installation failed", { details: describe(lacks) });
}
