import type { Warn } from "../base/error.ts";
import type { Downloader } from "../download/index.ts";
import type { Reporter } from "../engine/events.ts";
import type { Jobserver } from "../engine/jobserver.ts";
import type { FileHashes } from "../inputs/file-hashes.ts";
import type { HostTools } from "../inputs/host-tools.ts";
import type { Records } from "../package/records.ts";
import type { Layout } from "../project/layout.ts";
import type { Project } from "../project/project.ts";
import type { Blobs } from "../store/blobs.ts";
import type { Cache } from "../store/cache.ts";
import type { Views } from "../view/views.ts";
import type { Recipes } from "./recipes.ts";

/** What the menu knows of a package, by the package's symbol. */
export interface PackageMenu {
  /** Any symbol's value, which unlike that in `config` may be m. */
  value(symbol: string): string | undefined;
  /** Whether it is m: built, and left out of the image. */
  isModule(symbol: string): boolean;
  /** The first paragraph of its help, on one line. */
  description(symbol: string): string;
  /** The symbols that it and its options select. */
  selected(symbol: string): string[];
}

/** All that the steps of one run of brt share. */
export interface BuildContext {
  readonly project: Project;
  readonly config: ReadonlyMap<string, string>;
  readonly menu: PackageMenu;
  readonly recipes: Recipes;
  readonly layout: Layout;
  readonly hashes: FileHashes;
  readonly hostTools: HostTools;
  readonly downloader: Downloader;
  /** The output folder's own store, so that it needs nothing from the cache. */
  readonly blobs: Blobs;
  readonly cache: Cache;
  readonly records: Records;
  readonly views: Views;
  readonly jobs: Jobserver;
  readonly reporter: Reporter;
  /** Writes the paths of this machine as names that are the same everywhere. */
  readonly portable: (text: string) => string;
  /** Variables for each step that change how it runs and not what it makes. */
  readonly unkeyedEnv: Readonly<Record<string, string>>;
  readonly keepGoing: boolean;
  readonly warn: Warn;
  readonly signal: AbortSignal;
}
