import type { Artifact, Change, FileEntry, LinkEntry, Modes } from "./artifact.ts";

type Check = (value: unknown) => boolean;

/** A check for each field, so that a new field does not compile without one. */
type Checks<T> = Readonly<Record<Exclude<keyof T, "type">, Check>>;

export function isHash(value: unknown): value is string {
  return typeof value === "string" && /^[\da-f]{64}$/.test(value);
}

export function isCount(value: unknown): value is number {
  return typeof value === "number" && Number.isSafeInteger(value) && value >= 0;
}

function isMode(value: unknown): boolean {
  return isCount(value) && value <= 0o7777;
}

function isText(value: unknown): value is string {
  return typeof value === "string" && value !== "" && !value.includes("\0");
}

function isViewPath(value: unknown): value is string {
  return isText(value) && /^(host|target|images)(\/|$)/.test(value) && !/\/\.{0,2}(\/|$)/.test(value);
}

function isObservedList(value: unknown): boolean {
  return (
    Array.isArray(value) &&
    value.every((input) => isText(input) && /^(?:file|look|size|listing|place|program|variable|hidden) ./s.test(input))
  );
}

function optional(check: Check): Check {
  return (value: unknown): boolean => value === undefined || check(value);
}

function oneOf(...allowed: readonly unknown[]): Check {
  return (value: unknown): boolean => allowed.includes(value);
}

const MODES: Checks<Modes> = { mode: isMode, closedMode: optional(isMode) };

const FILE: Checks<FileEntry> = {
  ...MODES,
  hash: isHash,
  size: isCount,
  relocate: oneOf(undefined, "text", "binary"),
  base: optional(isHash),
  sameAs: optional(isViewPath),
  weak: oneOf(undefined, true),
};

const LINK: Checks<LinkEntry> = { target: isText, weak: oneOf(undefined, true) };

const CHANGES: Readonly<Record<Change["type"], Readonly<Record<string, Check>>>> = {
  file: FILE,
  link: LINK,
  folder: MODES,
  fifo: MODES,
  deleted: {},
};

const ARTIFACT: Checks<Artifact> = {
  changes: Array.isArray,
  viewLength: optional(isCount),
  onlyFor: optional(isText),
  namesSysroot: optional((value) => Array.isArray(value) && value.every(isHash)),
  sourceUse: optional((value) => badField(value, { compiled: isText, unused: isText }) === undefined),
  warnings: optional((value) => Array.isArray(value) && value.every(isText)),
  observed: optional(isObservedList),
  sought: optional((value) => Array.isArray(value) && value.every(isText)),
  lists: optional((value) => Array.isArray(value) && value.every(isObservedList)),
};

/** What keeps a value from being an artifact that stays inside its view, if anything. */
export function artifactFault(value: unknown): string | undefined {
  const field = badField(value, ARTIFACT);
  if (field !== undefined) return `it has a bad ${field}`;
  const changes = new Map<string, Change>();
  for (const pair of (value as Artifact).changes) {
    if (!Array.isArray(pair)) return "it has a bad list of changes";
    const [path, change] = pair;
    const fault = changes.has(path) ? "is there twice" : changeFault(path, change);
    if (fault !== undefined) return `${JSON.stringify(path)} ${fault}`;
    changes.set(path, change);
  }
  for (const [path, change] of changes) {
    const fault = relationFault(path, change, changes);
    if (fault !== undefined) return `${JSON.stringify(path)} ${fault}`;
  }
  return undefined;
}

function badField(value: unknown, checks: Readonly<Record<string, Check>>): string | undefined {
  if (typeof value !== "object" || value === null) return "form";
  return Object.keys(checks).find((name) => !checks[name]?.(Reflect.get(value, name)));
}

function changeFault(path: unknown, change: Change | undefined): string | undefined {
  if (!isViewPath(path)) return "is not below host/, target/ or images/";
  if (typeof change?.type !== "string" || !Object.hasOwn(CHANGES, change.type)) return "has an unknown type";
  if (!path.includes("/") && change.type !== "folder") return "must stay a folder";
  const field = badField(change, CHANGES[change.type]);
  return field === undefined ? undefined : `has a bad ${field}`;
}

function relationFault(path: string, change: Change, changes: ReadonlyMap<string, Change>): string | undefined {
  for (let end = path.lastIndexOf("/"); end > 0; end = path.lastIndexOf("/", end - 1)) {
    const above = changes.get(path.slice(0, end))?.type;
    if (above === undefined) continue;
    if (above === "folder" || (above === "deleted" && change.type === "deleted")) break;
    return `is below a ${above === "deleted" ? "deleted path" : above}`;
  }
  if (change.type !== "file" || change.sameAs === undefined) return undefined;
  const other = changes.get(change.sameAs);
  return other?.type === "file" && other !== change ? undefined : "is a hard link to no file of the artifact";
}
