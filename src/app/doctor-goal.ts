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

/** Each prints something for a package that it can install, and uses no network. */
const QUERIES: Readonly<Record<PackageManager, readonly string[]>> = {
  apt: ["apt-cache", "madison"],
  dnf: ["dnf", "--cacheonly", "--quiet", "repoquery"],
  pacman: ["pacman", "-Si"],
};
/** Every distribution has a package of this name. */
const IN_ANY_LIST: string = "make";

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
  for (const lack of lacks) if (manager && !isOffered(session, lack, manager)) session.print(otherWay(lack, manager));
  return lacks.some((lack) => !lack.optional) ? 1 : 0;
}

/** Releases differ in what they package: each has one Python, and not every cross compiler. */
function isOffered({ env }: Session, { packages }: Lack, manager: PackageManager): boolean {
  const [program = "", ...args] = QUERIES[manager];
  const isKnown = (name: string): boolean => {
    const { status, stdout } = spawnSync(program, [...args, name], { env: { ...env }, encoding: "utf8" });
    return status === 0 && stdout.trim() !== "";
  };
  // A manager that has not fetched its lists yet knows no package.
  return packages[manager].length > 0 && (packages[manager].every(isKnown) || !isKnown(IN_ANY_LIST));
}

function otherWay({ what, neededBy, optional }: Lack, manager: PackageManager): string {
  const way = optional
    ? `brt builds ${neededBy} in its place.`
    : /-linux-gnu/.test(what)
      ? "`brt set BR2_TOOLCHAIN_BUILDROOT=y` builds a compiler from source."
      : "Install it in another way.";
  return `This host's ${manager} has no package for ${what}. ${way}`;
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
  const offered = lacks.filter((lack) => isOffered(session, lack, manager));
  if (offered.length > 0 && !run(installCommand(offered, manager)))
    throw new BrtError("the installation failed", { details: describeLacks(lacks) });
}
