import { basename, dirname, resolve } from "node:path";
import { productFiles } from "../authoring/product.ts";
import { BrtError, UsageError } from "../base/error.ts";
import { isInside, listFolder, lstat, stat } from "../base/files.ts";
import { readText, shellQuote, someOf, words } from "../base/text.ts";
import { mkdirSync, writeFileSync } from "../base/unrecorded.ts";
import { loadNamedDefconfig } from "../configure/defconfigs.ts";
import { Recorder } from "../inputs/recorder.ts";
import { shownPath } from "../project/caller.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";
import { reading, type Session } from "./session.ts";

const EXAMPLE: string = "For example: brt init demo BOARD=qemu_aarch64 APP=meson";
/** The build systems' own targets, which a program cannot be named after. */
const TARGETS: readonly string[] = words("all clean dist help install test uninstall");

/** Writes a working product into a folder, and configures it. */
export function init(session: Session, operands: readonly string[]): void {
  const [given, ...more] = operands;
  if (!given || more.length > 0) throw new UsageError("init needs one name", { fix: EXAMPLE });
  const folder = resolve(session.cwd, given);
  const name = basename(folder);
  refuseName(session, name);
  const { BOARD, APP } = Object.fromEntries(session.variables);
  const files = productFiles(session.root, { name, board: BOARD || "qemu_arm", buildSystem: APP || "cmake" });
  const inTheWay = [...files.keys(), ".config", "output"].flatMap((path) => obstacleTo(`${folder}/${path}`) ?? []);
  if (inTheWay.length > 0) {
    const shown = someOf([...new Set(inTheWay)].map((path) => shownPath(session, path)));
    throw new BrtError(`init overwrites nothing, and there is already ${shown}`, { fix: "Choose another name." });
  }
  const variables = new Map(Object.entries({ BR2_EXTERNAL: folder, BRT_DISTRIBUTION: "", BRT_CATALOG: "" }));
  const recorder = new Recorder({ ...session.env }, false);
  const inside = { ...session, cwd: folder, ...reading({ root: session.root, cwd: folder, variables, recorder }) };
  // A path that brt cannot build in is refused before anything is written there.
  reading({ root: session.root, cwd: folder, variables: new Map([["BR2_EXTERNAL", ""]]), recorder }).project();
  session.perform(`${shownPath(session, folder) || folder} would get ${[...files.keys()].join(", ")}`, () => {
    for (const [path, text] of files) {
      mkdirSync(dirname(`${folder}/${path}`), { recursive: true });
      writeFileSync(`${folder}/${path}`, text, { flag: "wx", mode: text.startsWith("#!") ? 0o755 : 0o644 });
    }
    loadNamedDefconfig({ ...inside, say: () => {} }, `${name}_defconfig`);
    const enter = isInside(session.cwd, folder) ? "" : `cd ${shellQuote(given)} && `;
    session.say(`Wrote the product ${name}. Its README.md says what to do next, such as: ${enter}brt test`);
  });
}

/** The path itself if it is there, or a file that stands where one of its folders must be. */
function obstacleTo(path: string): string | undefined {
  if (lstat(path)) return path;
  return stat(dirname(path))?.isDirectory() ? undefined : obstacleTo(dirname(path));
}

/** The name becomes that of a package, a program, a user and a group. */
function refuseName({ root, goals }: Session, name: string): void {
  if (!/^[a-z][a-z\d_-]{0,30}$/.test(name) || name.startsWith("host-")) {
    throw new UsageError(`"${name}" cannot be a product's name`, {
      fix: "Use up to 31 lower-case letters, digits, - and _. Start with a letter, and not with host-.",
    });
  }
  const accounts = ["passwd", "group"].map((file) => readText(`${root}/package/skeleton-init-common/etc/${file}`));
  const taken = {
    "a goal": goals.map((goal) => goal.name),
    "a package": ["package", "toolchain", "target", "target/boot"].flatMap((top) => listFolder(`${root}/${top}`)),
    "a user or group": accounts.join("").match(/^[^:]+/gm) ?? [],
    "a build system's target": TARGETS,
  };
  const [what] = Object.entries(taken).find(([, names]) => names.map(prefixOf).includes(prefixOf(name))) ?? [];
  if (what)
    throw new UsageError(`${name} is already the name of ${what}`, { fix: `Choose another, such as my-${name}.` });
}
