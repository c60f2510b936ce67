import { configureAnyTree } from "../configure/any-tree.ts";
import {
  defconfigNames,
  listDefconfigs,
  loadGivenDefconfig,
  loadNamedDefconfig,
  saveDefconfig,
} from "../configure/defconfigs.ts";
import { getValues, mergeFragments, setValues } from "../configure/scripting.ts";
import { fillPackages, fillWhole, listNewOptions, menuconfig, update } from "./config-goals.ts";
import type { Goal, GoalFunction, Session } from "./session.ts";

/** A goal's function, whose file is loaded only when it is first used, so that brt starts quickly. */
function from<Name extends string>(load: () => Promise<Record<NoInfer<Name>, GoalFunction>>, name: Name): GoalFunction {
  return async (...args) => (await (await load())[name](...args)) ?? undefined;
}

/** `usage` is the goal's name, and after it the operands that it takes. */
function goal(section: Goal["section"], usage: string, summary: string, run: GoalFunction): Goal {
  const [name = "", ...operands] = usage.split(" ");
  return { section, name, summary, run, ...(operands.length > 0 && { operands: operands.join(" ") }) };
}

function yielding(...definition: Parameters<typeof goal>): Goal {
  return { ...goal(...definition), yields: true };
}

/** A goal that is written after a package's name. The first of its `actions` stands for them all in the help. */
function ofPackage(
  actions: readonly string[],
  summary: string,
  run: (session: Session, name: string, action: string) => Promise<void>,
): Goal {
  const pattern = new RegExp(`^(.+)-(${actions.join("|")})$`);
  return {
    ...goal("Packages", `foo-${actions[0]}`, summary, (session, _operands, word) => {
      const [, name = "", action = ""] = pattern.exec(word) ?? [];
      return run(session, name, action);
    }),
    matches: (word) => pattern.test(word),
    words: () => ["busybox", "linux"].map((name) => `${name}-${actions[0]}`),
  };
}

const kconfigGoal = async (session: Session, name: string, action: string): Promise<void> =>
  (await import("./kconfig-goals.ts")).runKconfigGoal(session, name, action);
const query = async (session: Session, name: string, action: string): Promise<void> =>
  (await import("./info-goals.ts")).answer(session, name, action);
const picture = async (session: Session, name: string, action: string): Promise<void> =>
  (await import("./graph-goals.ts")).drawDependencies(session, name, action === "graph-rdepends");

/** brt's goals, in the order of the help. Those that build one package are in `package-goals.ts`. */
export const GOALS: readonly Goal[] = [
  {
    ...goal("Configure", "NAME_defconfig", "Start from configs/NAME_defconfig", (session, _, word) =>
      loadNamedDefconfig(session, word),
    ),
    matches: (word) => word.endsWith("_defconfig"),
    words: (session) => defconfigNames(session.project()),
  },
  goal("Configure", "menuconfig", "Change the configuration in a menu", menuconfig),
  goal("Configure", "nconfig", "The same as menuconfig", menuconfig),
  goal("Configure", "list-defconfigs", "List the defconfigs of all trees", listDefconfigs),
  goal("Configure", "defconfig", "Start from the file BR2_DEFCONFIG=FILE", loadGivenDefconfig),
  goal("Configure", "savedefconfig", "Save what differs from the defaults, to BR2_DEFCONFIG", saveDefconfig),
  goal("Configure", "update-defconfig", "The same as savedefconfig", saveDefconfig),
  goal("Configure", "set SYMBOL=VALUE...", "Set options, or fail and say why not", setValues),
  goal("Configure", "get SYMBOL...", "Print the values of options", getValues),
  goal("Configure", "merge FRAGMENT...", "Lay fragments over the configuration", mergeFragments),
  goal("Configure", "config", "Ask for every option, line by line", update),
  goal("Configure", "oldconfig", "Ask for the options that .config lacks", update),
  goal("Configure", "olddefconfig", "Give the options that .config lacks their defaults", update),
  goal("Configure", "listnewconfig", "List the options that .config lacks", listNewOptions),
  goal("Configure", "alldefconfig", "Give every option its default", fillWhole("alldef")),
  goal("Configure", "allyesconfig", "Turn every option on", fillWhole("allyes")),
  goal("Configure", "allnoconfig", "Turn every option off", fillWhole("allno")),
  goal("Configure", "randconfig", "Answer at random; KCONFIG_SEED=N repeats a run", fillWhole("rand")),
  goal("Configure", "allyespackageconfig", "Turn every package on, and keep the other options", fillPackages("allyes")),
  goal("Configure", "allnopackageconfig", "Turn every package off, and keep the other options", fillPackages("allno")),
  goal("Configure", "randpackageconfig", "Pick packages at random, and keep the other options", fillPackages("rand")),
  goal("Configure", "kconfig --dialect=NAME MODE FILE", "Configure another project's Kconfig tree", configureAnyTree),
  goal(
    "Configure",
    "toolchain-detect [PATH|URL]",
    "Set all options for an external toolchain: a folder or a tarball",
    from(() => import("./toolchain-detect.ts"), "detectToolchain"),
  ),

  goal(
    "Build",
    "all",
    "Build the images (the default goal)",
    from(() => import("./build-goals.ts"), "buildAll"),
  ),
  goal(
    "Build",
    "source",
    "Download all sources, for a build with no network",
    from(() => import("./build-goals.ts"), "fetchSources"),
  ),
  goal(
    "Build",
    "clean",
    "Delete what builds made; keep the configuration, downloads and cache",
    from(() => import("./clean-goals.ts"), "clean"),
  ),
  goal(
    "Build",
    "distclean",
    "Delete that and the configuration",
    from(() => import("./clean-goals.ts"), "clean"),
  ),
  goal(
    "Build",
    "toolchain",
    "Stop after the toolchain, which is then in host/bin",
    from(() => import("./package-goals.ts"), "buildToolchain"),
  ),
  goal(
    "Build",
    "sdk",
    "Build all, and pack the toolchain and libraries for use elsewhere",
    from(() => import("./build-goals.ts"), "makeSdk"),
  ),
  goal(
    "Device",
    "run",
    "Boot the last build in QEMU; FS=squashfs picks the image, CMD='…' runs a command, DETACH=1 leaves it running",
    from(() => import("./run-goal.ts"), "boot"),
  ),
  yielding(
    "Device",
    "ssh",
    "Enter that QEMU or DEVICE=root@HOST; CMD='…' runs a command",
    from(() => import("./run-goal.ts"), "enter"),
  ),
  yielding(
    "Device",
    "stop",
    "End that QEMU",
    from(() => import("./run-goal.ts"), "stop"),
  ),
  yielding(
    "Device",
    "deploy",
    "Build, and send what has changed to the running device; UPDATE=1 installs a bundle",
    from(() => import("./deploy-goal.ts"), "deployGoal"),
  ),
  yielding(
    "Device",
    "watch",
    "Build on each save, and deploy if there is a device",
    from(() => import("./watch-goal.ts"), "watch"),
  ),

  yielding(
    "Device",
    "test",
    "Build, boot, and run the project's tests/*.sh there or on DEVICE; TESTS='a b' picks some",
    from(() => import("./test-goal.ts"), "test"),
  ),
  yielding(
    "Device",
    "debug PROGRAM",
    "Open gdb on a program of the device; CORE=FILE opens a core dump",
    from(() => import("./debug-goals.ts"), "debug"),
  ),
  yielding(
    "Device",
    "symbols",
    "Build, and archive the unstripped programs for cores from the field",
    from(() => import("./debug-goals.ts"), "symbols"),
  ),

  yielding(
    "Ship",
    "keys",
    "Make a development key for signing updates",
    from(() => import("./release-goals.ts"), "keys"),
  ),
  yielding(
    "Ship",
    "bundle",
    "Build, and write a signed update; KEY=… signs, FROM=OLD.raucb says how much a device fetches",
    from(() => import("./release-goals.ts"), "bundle"),
  ),
  yielding(
    "Ship",
    "sign DIR",
    "Sign what `bundle UNSIGNED=1` wrote, on the machine that has KEY",
    from(() => import("./release-goals.ts"), "sign"),
  ),
  yielding(
    "Ship",
    "test-update",
    "Update the card FROM=OLD.img in QEMU; CUTS=N cuts the power that often",
    from(() => import("./update-goals.ts"), "testUpdate"),
  ),
  yielding(
    "Ship",
    "audit",
    "Build, and list what should not ship",
    from(() => import("./audit-goal.ts"), "auditGoal"),
  ),

  {
    ...ofPackage(
      ["ide"],
      "Write compile_commands.json and a launch configuration beside its source",
      async (session, name) => (await import("./ide-goal.ts")).writeEditorFiles(session, name),
    ),
    yields: true,
  },
  {
    ...ofPackage(["upgrade"], "Pin it to Debian's newest revision, in your external tree", async (session, name) =>
      (await import("./upgrade-goals.ts")).upgrade(session, name),
    ),
    yields: true,
  },
  ofPackage(
    ["menuconfig", "nconfig", "xconfig", "gconfig"],
    "Configure BusyBox, Linux or another Kconfig package in a menu",
    kconfigGoal,
  ),
  ofPackage(["diff-config"], "Print the menu's changes as a fragment", kconfigGoal),
  ofPackage(["update-config"], "Store its whole configuration in your project's file", kconfigGoal),
  ofPackage(["update-defconfig"], "Store what differs from its defaults in your project's file", kconfigGoal),
  ofPackage(["savedefconfig"], "Write that to defconfig in its build folder", kconfigGoal),
  ofPackage(["reset-config"], "Drop the menu's changes", kconfigGoal),
  ofPackage(["show-info"], "Print what is known of it, as JSON", query),
  ofPackage(["show-inputs"], "List the declared and observed inputs of its last build", async (session, name) =>
    (await import("./inspect-goals.ts")).showInputs(session, name),
  ),
  ofPackage(["show-version"], "Print its version", query),
  ofPackage(["show-depends"], "List what it depends on; also foo-show-recursive-depends", query),
  ofPackage(["show-rdepends"], "List what depends on it; also foo-show-recursive-rdepends", query),
  ...[
    "show-recursive-depends",
    "show-recursive-rdepends",
    "show-build-order",
    "all-external-deps",
    "external-deps",
  ].map((action) => ofPackage([action], "", query)),
  ofPackage(["graph-depends"], "Draw what it depends on", picture),
  ofPackage(["graph-rdepends"], "Draw what depends on it", picture),

  goal(
    "Inspect",
    "why PACKAGE...",
    "Say what made a package rebuild, and what pulls it into the build",
    from(() => import("./inspect-goals.ts"), "why"),
  ),
  goal(
    "Inspect",
    "owner PATH...",
    "Name the package that installed a file of the image",
    from(() => import("./inspect-goals.ts"), "owners"),
  ),
  goal(
    "Inspect",
    "show-info",
    "Print the packages of the build, as JSON",
    from(() => import("./info-goals.ts"), "showInfo"),
  ),
  goal(
    "Inspect",
    "show-info-all",
    "Print the packages of all trees, as JSON",
    from(() => import("./info-goals.ts"), "showInfoAll"),
  ),
  goal(
    "Inspect",
    "show-build-order",
    "List the packages, each after what it depends on",
    from(() => import("./info-goals.ts"), "showBuildOrder"),
  ),
  goal(
    "Inspect",
    "external-deps",
    "List the files that the build downloads",
    from(() => import("./info-goals.ts"), "externalDeps"),
  ),
  goal(
    "Inspect",
    "printvars",
    "Print the variables that match VARS='FOO_%'",
    from(() => import("./info-goals.ts"), "printVars"),
  ),
  goal(
    "Inspect",
    "show-vars",
    "Print them as JSON, both expanded and as written",
    from(() => import("./info-goals.ts"), "showVars"),
  ),
  yielding(
    "Report",
    "cve",
    "List the open vulnerabilities of the last build, or of SBOM=FILE; CVE=ID explains one",
    from(() => import("./cve-goals.ts"), "cve"),
  ),
  yielding(
    "Report",
    "cve-update",
    "Fetch the records of NVD, of the kernel and of CISA",
    from(() => import("./cve-goals.ts"), "cveUpdate"),
  ),
  yielding(
    "Inspect",
    "outdated",
    "List Debian's newer revisions of the packages, with the CVEs that they mend",
    from(() => import("./upgrade-goals.ts"), "outdated"),
  ),
  goal(
    "Inspect",
    "verify",
    "Build again from nothing in a scratch folder, and name each file that differs",
    from(() => import("./verify-goal.ts"), "verify"),
  ),

  goal(
    "Report",
    "legal-info",
    "Collect licences and sources in legal-info/",
    from(() => import("./legal-goals.ts"), "legalInfo"),
  ),
  goal(
    "Report",
    "sbom",
    "Build, and write CycloneDX and SPDX files to images/",
    from(() => import("./legal-goals.ts"), "sbom"),
  ),
  goal(
    "Report",
    "report",
    "Build, and write graphs/report.html",
    from(() => import("./graph-goals.ts"), "report"),
  ),
  goal(
    "Report",
    "graph-depends",
    "Draw the dependencies",
    from(() => import("./graph-goals.ts"), "graphDepends"),
  ),
  goal(
    "Report",
    "graph-size",
    "Build, and draw what fills the image",
    from(() => import("./graph-goals.ts"), "graphSize"),
  ),
  goal(
    "Report",
    "graph-build",
    "Draw where the last build's time went",
    from(() => import("./graph-goals.ts"), "graphBuild"),
  ),
  goal(
    "Report",
    "diff DIR",
    "Compare another output folder's build with this one's",
    from(() => import("./diff-goal.ts"), "diff"),
  ),

  yielding(
    "Other",
    "init NAME",
    "Write a working product; BOARD=qemu_arm and APP=cmake|meson|make choose",
    from(() => import("./init-goal.ts"), "init"),
  ),
  goal(
    "Other",
    "new NAME URL",
    "Write a recipe for a source archive, in your external tree",
    from(() => import("./new-goal.ts"), "newPackage"),
  ),
  goal(
    "Other",
    "lint [PACKAGE...]",
    "Look for mistakes in the external trees' recipes",
    from(() => import("./lint-goal.ts"), "lint"),
  ),
  yielding(
    "Other",
    "try-toolchains PACKAGE",
    "Build a package with several toolchains, or those in TOOLCHAINS, and print a table",
    from(() => import("./trial-goal.ts"), "tryToolchains"),
  ),
  goal(
    "Other",
    "doctor [--install]",
    "List the host tools that the configuration lacks, or install them",
    from(() => import("./doctor-goal.ts"), "doctor"),
  ),
  goal(
    "Other",
    "cache stats | prune [SIZE]",
    "Show what the cache holds, or shrink it to its cap or to SIZE",
    from(() => import("./cache-goal.ts"), "cacheGoal"),
  ),
];
