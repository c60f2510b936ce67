import { BrtError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { realpathSync } from "../base/unrecorded.ts";
import { compilerInputs, findCompiler } from "./distro.ts";
import { installRuntime, linkMultiarch, makeSysroot } from "./distro-sysroot.ts";
import { identityOf } from "./identity.ts";
import { portOf } from "./ports.ts";
import { pieSwitch, readSetup } from "./setup.ts";
import { BINUTILS, installWrappers, LINKERS } from "./wrapper.ts";

/** The `distro-toolchain` tool: makes the sysroot, the programs in `host/bin` and the target's libraries. */
export async function installDistroToolchain(args: string[], usr: string = "/usr"): Promise<void> {
  const setup = readSetup(args, ["triplet"]);
  const { sysroot, target } = setup;
  const { triplet = "" } = setup.own;
  const compiler = findCompiler(triplet, usr);
  if (!compiler) throw new BrtError(`the host has no working ${triplet}-gcc`, { fix: "Run `brt doctor --install`." });
  const { prefix, gccFolder } = compiler;
  const pie = await pieSwitch(`${prefix}gcc`, setup);

  makeSysroot(compiler, sysroot);
  installRuntime(compiler, target, ["libgcc_s", "libatomic", ...setup.libraries]);
  const { multiarch } = portOf(triplet);
  if (multiarch) for (const root of [sysroot, target]) linkMultiarch(root, multiarch);

  const programs = new Map<string, string>();
  // The real name holds gcc's major version, which a distcc server must match.
  for (const tool of ["gcc", "cpp", ...(setup.cxx ? ["g++"] : [])]) programs.set(tool, realpathSync(prefix + tool));
  for (const tool of [...LINKERS, ...BINUTILS]) if (stat(prefix + tool)) programs.set(tool, prefix + tool);
  const identity = identityOf(compilerInputs(compiler));
  installWrappers({ ...setup, programs, gccFolder, identity, isDistros: true, pie });
}
