// Waits until one of the inputs of a build changes.
import { basename, dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Use } from "../base/disk.ts";
import { errorCode } from "../base/error.ts";
import { type FSWatcher, type Stats, watch } from "../base/unrecorded.ts";
import { isSameState, realNameOf, type State, stateFrom, stateOf } from "./record.ts";

/** An editor's save, or a `git checkout`, is many changes. They count as one when it has been quiet for this long. */
const QUIET_MS: number = 20;
/** Where the kernel cannot watch a folder, as when it has no more room for watches, all inputs are looked at this often. */
const POLL_MS: number = 1000;

interface Input {
  readonly path: string;
  readonly use: Use;
  state: State;
}

/** The paths that a build has read, each in the state that it had then. */
export class WatchedInputs {
  private readonly inputs: Map<string, Input> = new Map();

  /** A file that `isLitter` does not count, and neither does its coming and going. */
  constructor(private readonly isLitter: (name: string) => boolean) {}

  add(path: string, use: Use, stats?: Stats | null): void {
    if (this.inputs.has(use + path) || this.isLitter(basename(path))) return;
    this.inputs.set(use + path, {
      path,
      use,
      state: stats === undefined ? stateOf(path, use) : stateFrom(stats ?? undefined, use),
    });
  }

  /** For a build that has failed before it read all. The others are taken as they are now. */
  addMissing(earlier: WatchedInputs): void {
    for (const { path, use } of earlier.inputs.values()) this.add(path, use);
  }

  /** The paths that have changed since they were read, or since the last call. */
  takeChanges(): string[] {
    return this.changesAmong(this.inputs.values());
  }

  /** Resolves to the paths that have changed. */
  async nextChanges(signal: AbortSignal, onWaiting: () => void): Promise<string[]> {
    for (let isFirst = true; ; isFirst = false) {
      const stirred = new Map<string, Set<string>>();
      let wake = (): void => {};
      let events = 0;
      const byFolder = this.byFolder();
      const { watchers, isComplete } = watchFolders(byFolder.keys(), (folder, name) => {
        stirred.set(folder, (stirred.get(folder) ?? new Set<string>()).add(name));
        events++;
        wake();
      });
      const onAbort = (): void => wake();
      signal.addEventListener("abort", onAbort);
      try {
        // What changed before the watches were set gave no event.
        const missed = this.takeChanges();
        if (missed.length > 0) return missed;
        if (isFirst) onWaiting();
        for (let needsNewWatches = false; !needsNewWatches; ) {
          await new Promise<void>((resolve) => {
            wake = resolve;
            if (stirred.size > 0 || signal.aborted) resolve();
            else if (!isComplete) setTimeout(resolve, POLL_MS).unref();
          });
          for (let before = -1; before !== events; await sleep(QUIET_MS)) before = events;
          signal.throwIfAborted();
          const folders = [...stirred].map(([folder, names]) => ({
            folder,
            counts: [...names].some((name) => !this.isLitter(name)),
          }));
          stirred.clear();
          const changes = folders.flatMap(({ folder, counts }) => {
            const found = this.changesAmong(byFolder.get(folder) ?? []);
            return counts ? found : [];
          });
          if (changes.length > 0) return changes;
          // A folder may have come into being on the way to a missing input.
          needsNewWatches =
            !isComplete ||
            folders.some(
              ({ folder, counts }) =>
                counts &&
                byFolder.get(folder)?.some(({ state, path }) => state.length === 0 && dirname(path) !== folder),
            );
        }
      } finally {
        signal.removeEventListener("abort", onAbort);
        for (const watcher of watchers) watcher.close();
      }
    }
  }

  private changesAmong(inputs: Iterable<Input>): string[] {
    const changed = new Set<string>();
    for (const input of inputs) {
      const now = stateOf(input.path, input.use);
      if (!isSameState(now, input.state)) changed.add(input.path);
      input.state = now;
    }
    return [...changed];
  }

  /** Folders are watched, and not files, since an editor saves by putting another file in the place of the old one. */
  private byFolder(): Map<string, Input[]> {
    const byFolder = new Map<string, Input[]>();
    const present = new Map<string, string>();
    const nearest = (folder: string): string => {
      if (!present.has(folder))
        present.set(folder, folder === "/" || stateOf(folder, "kind").length > 0 ? folder : nearest(dirname(folder)));
      return present.get(folder) ?? "/";
    };
    for (const input of this.inputs.values()) {
      const { path, use, state } = input;
      const isFolder = ((state[3] ?? 0) & 0o170000) === 0o040000;
      // A file that is read through a link changes in another folder.
      const real = use !== "entry" && state.length > 0 && !isFolder ? realNameOf(path) : "";
      for (const folder of new Set([
        nearest(dirname(path)),
        ...(isFolder && use === "content" ? [path] : []),
        ...(real ? [dirname(real)] : []),
      ])) {
        if (!byFolder.has(folder)) byFolder.set(folder, []);
        byFolder.get(folder)?.push(input);
      }
    }
    return byFolder;
  }
}

function watchFolders(
  folders: Iterable<string>,
  onEvent: (folder: string, name: string) => void,
): { watchers: FSWatcher[]; isComplete: boolean } {
  const watchers: FSWatcher[] = [];
  let isComplete = true;
  for (const folder of folders) {
    try {
      watchers.push(watch(folder, (_kind, name) => onEvent(folder, name ?? "")).on("error", () => onEvent(folder, "")));
    } catch (error) {
      isComplete &&= errorCode(error) === "ENOTDIR";
    }
  }
  return { watchers, isComplete };
}
