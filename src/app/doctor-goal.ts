import { BrtError, UsageError } from "../base/error.ts";
import { spawnSync } from "../base/unrecorded.ts";
import {
  describeLacks,
  INSTALLERS,
  installCommand,
  type Lack,
  PACKAGE_MANAGERS,
  type PackageManager,
} from "../package/host-needs.ts";
import type { Session } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

export async function doctor(session: Session, operands: readonly string[]): Promise<number> {
  if (operands.some((word) => word !== "--install")) throw new UsageError("doctor takes only --install");
  const examine = (): Promise<[Lack[], PackageManager | undefined]> =>
    withWorkspace(session, { readOnly: true }, ({ system, evaluation }) => [
      system.lacks(system.packages.graph.reached(system.roots), system.images.programs()),
      PACKAGE_MANAGERS.find((name) => evaluation.hostTools.find(INSTALLERS[name][0] ?? "")),
    ]);
  let [lacks, manager] = await examine();
  if (lacks.length > 0 && operands.length > 0) {
    session.perform(undefined, () => install(session, lacks, manager));
    [lacks] = await examine();
  }
  if (lacks.length === 0) session.say("The host has all that this configuration needs.");
  else for (const line of ["The host lacks:", ...describeLacks(lacks)]) session.print(line);
  return lacks.some((lack) => !lack.optional) ? 1 : 0;
}

function install(session: Session, lacks: readonly Lack[], manager: PackageManager | undefined): void {
  if (!manager) throw new BrtError("the host has none of apt, dnf and pacman", { details: describeLacks(lacks) });
  const run = (command: readonly string[]): boolean => {
    const [program = "", ...args] = process.getuid?.() === 0 ? command : ["sudo", ...command];
    session.say(`Running: ${[program, ...args].join(" ")}`);
    const env = { ...session.env, DEBIAN_FRONTEND: "noninteractive" };
    return spawnSync(program, args, { stdio: "inherit", env }).status === 0;
  };
  // One source that cannot be reached fails the update, and may be of no concern here.
  if (manager === "apt") run(["apt-get", "update"]);
  if (!run(installCommand(lacks, manager)))
    throw new BrtError("the installation failed", { details: describeLacks(lacks) });
}
