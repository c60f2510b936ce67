// Starts the observer for some steps, and decides which of the paths that they touched count as inputs.

import { basename, dirname } from "node:path";
import { cacheFolder } from "../base/cache-folder.ts";
import { unrecordedDisk } from "../base/disk.ts";
import { unlessRefused, type Warn } from "../base/error.ts";
import { isInside, lstat, stat } from "../base/files.ts";
import { resolveLinks } from "../base/links.ts";
import type { Environment } from "../base/process.ts";
import { bytewise, words } from "../base/text.ts";
import { nativeFile } from "../inputs/native.ts";
import { type Access, type Activity, isGitStore, newAccess, type Rules, Trace } from "../inputs/trace.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { type Observed, ObservedInputs } from "./observed.ts";

export interface Observation {
  readonly inputs: readonly Observed[];
  /** The inputs that changed while the step ran, even if they were changed back. */
  readonly unsteady: readonly string[];
  /** The paths that it used in `build/`, outside its own folder. */
  readonly inBuild: readonly string[];
  /** How it used those, and the paths there that it made itself. */
  readonly usesInBuild: readonly (readonly [path: string, access: Access])[];
  /** The paths that it wrote in `build/`, its own folder included. */
  readonly writtenInBuild: readonly string[];
  /** The files that it left on the host, outside the project. */
  readonly strays: readonly string[];
  /** The host's own files that it was kept from writing. */
  readonly refused: readonly string[];
}

/** The folders in which a package's steps work. */
export interface OwnFolders {
  readonly build: string;
  readonly view: string;
}

/** One run of some steps that are watched. */
export interface Watch {
  readonly env: Environment;
  /** The name by which brt knows a real path. */
  nameOf(path: string): string;
  /** What the steps have changed and missed since the last call. */
  take(): Activity;
  end(): Observation;
}

/** The host's compiler and programs stand in the key for all that is in these. */
const SYSTEM: readonly string[] = words("/bin /sbin /lib /lib32 /lib64 /libx32 /usr /etc /boot");
/** The first is where each configure script looks, to learn what separates the folders of `PATH`. */
const NO_INPUTS: readonly string[] = words(
  "/bin; /proc /sys /dev /run /nix /gnu /snap /var/cache /var/run /var/lock /var/lib/dpkg",
);
const USERS_OWN: readonly string[] = words("/usr/src /usr/local/src /dev/shm");
const BRT_ITSELF: readonly string[] = words("brt dist src scripts node_modules package.json package-lock.json");

/** Python makes these from the scripts beside them. */
const PYTHON_CACHE: RegExp = /\/__pycache__(?:\/|$)/;

/** The links that are followed on the way to a path. */
function linksOn(path: string): string[] {
  const links: string[] = [];
  resolveLinks(
    path,
    (at) => {
      if (!unlessRefused(() => lstat(at))?.isSymbolicLink()) return undefined;
      links.push(at);
      return unrecordedDisk.readLink(at);
    },
    true,
  );
  return links;
}

export class Watcher {
  readonly inputs: ObservedInputs;
  private library: string | undefined;

  constructor(private readonly evaluation: Evaluation) {
    this.inputs = new ObservedInputs(evaluation);
  }

  /** `own` is given for a package, whose steps are also kept from writing to the host's system. */
  start(name: string, warn: Warn, own?: OwnFolders): Watch | undefined {
    if (!this.inputs.isOn) return undefined;
    const { project, layout, hostTools } = this.evaluation;
    const folder = layout.path("traces");
    const folders = [`${cacheFolder(project.env)}/host`, folder];
    if (!this.library || !lstat(this.library))
      this.library = nativeFile("trace", project.root, folders, hostTools.searchPath);
    const { library } = this;
    if (!library) {
      warn({
        message: `the host's gcc cannot build brt's observer, so only the files that the commands of ${name} name count as its inputs`,
        fix: "`brt doctor` checks the compiler. BRT_TRACE=0 turns observing off.",
      });
      return undefined;
    }
    const rules = this.rules(own);
    // The library reports real paths, and the project may be reached through a link.
    const aliases = [
      ...this.inputs.roots.map(([, path]) => path),
      layout.build,
      layout.views,
      layout.target,
      ...(own ? [own.build] : []),
    ]
      .map((path) => [unlessRefused(() => unrecordedDisk.realPath(path)) ?? path, path] as const)
      .filter(([real, path]) => real !== path)
      .sort(([a], [b]) => b.length - a.length);
    const rename = (path: string, from: 0 | 1): string => {
      const alias = aliases.find((pair) => isInside(path, pair[from]));
      return alias ? alias[from ? 0 : 1] + path.slice(alias[from].length) : path;
    };
    const both = (paths: readonly string[]): string[] => paths.flatMap((path) => [path, rename(path, 1)]);
    const realRules = { ...rules };
    for (const kind of Object.keys(rules) as (keyof Rules)[]) realRules[kind] = both(rules[kind]);
    // Scripts see the true modes, since ssh and gpg check those of their keys.
    const umasks = own ? this.inputs.umasks.map(([tree, umask]) => [rename(tree, 1), umask] as const) : [];
    const trace = new Trace(library, `${folder}/${name}`, realRules, umasks);
    const take = (): Activity => {
      const { written, remoded, missed, isPartial } = trace.take();
      const named = (paths: readonly string[]): string[] => paths.map((path) => rename(path, 0));
      return { written: named(written), remoded: named(remoded), missed: named(missed), isPartial };
    };
    const end = (): Observation => {
      const { accesses, ways, hidden, refused } = trace.end();
      const named = Array.from(accesses, ([path, access]) => [rename(path, 0), access] as const);
      const links = [...new Set(ways.flatMap(linksOn))].filter((link) => trace.watches(link) && !accesses.has(link));
      const { inputs, ...rest } = this.sift(
        [...named, ...links.map((link) => [rename(link, 0), newAccess(false)] as const)],
        trace,
      );
      const programs = hidden.map((path): Observed => `hidden ${basename(path)}`);
      return { inputs: [...new Set([...inputs, ...programs])].sort(bytewise), ...rest, refused };
    };
    return { env: trace.env, nameOf: (path) => rename(path, 0), take, end };
  }

  private rules(own: OwnFolders | undefined): Rules {
    const { project, layout, hostTools, recipes, unkeyedEnv } = this.evaluation;
    const trees = project.trees.filter((tree) => tree !== "/");
    const home = project.env.HOME ?? "/";
    // Tools that the user has installed, such as ~/.cargo/bin, belong to the host, and so does what is beside them.
    const tools = hostTools.searchPath
      .split(":")
      .flatMap((bin) => [bin, ...(/\/s?bin$/.test(bin) ? [dirname(bin)] : [])]);
    const isApart = (folder: string): boolean =>
      !isInside(home, folder) &&
      !SYSTEM.some((top) => isInside(folder, top)) &&
      !trees.some((tree) => isInside(tree, folder) || isInside(folder, tree));
    const caches = [
      cacheFolder(project.env),
      `${home}/.cache`,
      `${home}/.ccache`,
      unkeyedEnv.CCACHE_DIR,
      recipes.settings.raw("BR_CACHE_DIR"),
      recipes.settings.raw("DL_DIR"),
    ];
    const made = [...layout.products.filter((folder) => folder !== layout.build), layout.state];
    const itself = [process.execPath, ...BRT_ITSELF.map((name) => `${project.root}/${name}`)];
    const others = [...NO_INPUTS, ...tools.filter(isApart), ...caches, ...made, ...itself, ...(own ? [] : SYSTEM)];
    return {
      watched: [...trees, ...USERS_OWN, project.configFile, layout.build],
      onlyChanges: [own?.build ?? layout.target],
      changesAndMisses: own ? [own.view] : [],
      ignored: others.flatMap((folder) => folder || []),
      guarded: own ? SYSTEM : [],
    };
  }

  private sift(accesses: readonly (readonly [string, Access])[], trace: Trace): Omit<Observation, "refused"> {
    const { startedAt } = trace;
    const { layout, project, unkeyedEnv, hostTools } = this.evaluation;
    const roots = this.inputs.roots.map(([, root]) => root);
    const isAboveTree = (path: string): boolean => roots.some((root) => isInside(root, path));
    const searched = hostTools.searchPath.split(":");
    const temporary = ["/tmp", "/var/tmp", "/dev/shm", unkeyedEnv.TMPDIR ?? "/tmp"];
    const written = accesses.flatMap(([path, access]) => (access.written ? path : []));
    const changedFolders = new Set(written.map((path) => dirname(path)));
    const [ownChanges, moved] = [new Set(written), new Map<string, boolean>()];
    // A rename gives a folder a new ctime and leaves its mtime, where a change of what it holds sets both.
    const wasMoved = (folder: string): boolean => {
      if (folder === "/" || isAboveTree(folder) || ownChanges.has(folder)) return false;
      if (!moved.has(folder)) {
        const { ctimeMs = 0, mtimeMs = 0 } = unlessRefused(() => lstat(folder)) ?? {};
        moved.set(folder, (ctimeMs > startedAt && ctimeMs > mtimeMs) || wasMoved(dirname(folder)));
      }
      return moved.get(folder) === true;
    };
    const isInOwn = (path: string): boolean => path !== "/" && (ownChanges.has(path) || isInOwn(dirname(path)));
    // Perl finds the name of its folder by listing each one above it, up to the root, and uses nothing that it passes.
    const listed = new Set(accesses.flatMap(([path, access]) => (access.listed ? path : [])));
    // The way up from /usr/src leads through a folder that is not watched.
    const isClimbedFrom = (path: string): boolean =>
      path === "/" ? listed.has(path) : (listed.has(path) || !trace.watches(path)) && isClimbedFrom(dirname(path));
    const hasClimbed = isClimbedFrom(layout.build);
    const isClimbed = (folder: string): boolean => hasClimbed && isInside(layout.build, folder);
    const [inputs, unsteady, inBuild]: [Observed[], string[], string[]] = [[], [], []];
    for (const [path, access] of accesses) {
      if (access.isOwn || isInside(path, layout.views) || isInside(path, layout.target)) continue;
      const isLook = !access.read && !access.listed;
      if (isInside(path, layout.build)) {
        const isPassed = isLook && dirname(path) === layout.build && listed.has(layout.build);
        if ((path !== layout.build || access.listed) && !isPassed) inBuild.push(path);
        continue;
      }
      if (isClimbed(path) || (isLook && !access.missed && !access.written && isClimbed(dirname(path)))) continue;
      // Programs look at each folder on the way to the one that they run in. make lists the root for a path that starts
      // with an empty variable, and what lies there is the host's.
      const isOnTheWay = (!access.listed || path === "/") && path !== project.configFile && isAboveTree(path);
      if ((isLook && access.written) || isOnTheWay || isGitStore(path) || PYTHON_CACHE.test(path)) continue;
      const stats = unlessRefused(() => stat(path));
      const isNew = stats !== undefined && stats.birthtimeMs > startedAt;
      const isTemporary =
        temporary.some((folder) => isInside(path, folder)) && !roots.some((root) => isInside(path, root));
      // A file that the step has removed was its own. So is a temporary one that is gone, or that it made unseen.
      const wasTemporary =
        isTemporary &&
        (temporary.includes(path) ||
          isNew ||
          (!stats && (!isLook || temporary.includes(dirname(path)) || isInOwn(path))));
      if ((access.written && !stats) || wasTemporary) continue;
      const ofFile = access.read ? "file" : access.measured && stats ? "size" : "look";
      const use = access.listed ? "listing" : stats?.isDirectory() ? "look" : ofFile;
      inputs.push(`${use} ${this.inputs.nameOf(path)}`);
      if (use === "file" && searched.includes(dirname(path))) inputs.push(`program ${basename(path)}`);
      // brt itself writes into the output folder all the time.
      const isChangedByStep = access.written || changedFolders.has(path) || path === layout.output;
      const own = unlessRefused(() => lstat(path));
      const isTouched = Math.max(stats?.ctimeMs ?? 0, own?.ctimeMs ?? 0) > startedAt;
      // What was only looked for may be edited freely, unless it has come since or is a link that now leads elsewhere.
      const hasCome =
        isNew || (access.missed && isTouched) || (own?.isSymbolicLink() === true && own.ctimeMs > startedAt);
      const isChanged = use === "look" ? hasCome : !stats || isTouched;
      if (!isChangedByStep && (isChanged || wasMoved(dirname(path)))) unsteady.push(path);
    }
    const isKnown = (path: string): boolean =>
      [...temporary, project.env.HOME ?? "/", ...roots].some((folder) => isInside(path, folder));
    return {
      inputs,
      unsteady,
      inBuild,
      usesInBuild: accesses.filter(([path]) => isInside(path, layout.build)),
      writtenInBuild: written.filter((path) => isInside(path, layout.build)),
      strays: written.filter((path) => !isKnown(path) && unlessRefused(() => lstat(path))),
    };
  }
}
