import { bytewise, formatSize } from "../base/text.ts";
import type { Build, ListedFile, ListedPackage } from "../rootfs/inventory.ts";
import { sharesOf, totalOf } from "./pictures/sizes.ts";

/** What a build made. */
export interface Side {
  readonly build: Build;
  readonly files: readonly ListedFile[];
}

/** The differences as lines of text, with `+` for what only `now` has. None if the two are alike. */
export function differences(before: Side, now: Side): string[] {
  const sides = [before, now];
  const [sharesBefore = [], sharesNow = []] = sides.map(({ files }) => sharesOf(files));
  const sections: [string, string[]][] = [
    [
      "Options",
      compare(
        sides.map(({ build }) => Object.entries(build.options)),
        OPTIONS,
      ),
    ],
    [
      "Packages",
      compare(
        sides.map(({ build }) => Object.entries(build.packages)),
        PACKAGES,
      ),
    ],
    [
      "Files",
      compare(
        sides.map(({ files }) => files.map((file) => [file.path, file] as const)),
        FILES,
      ),
    ],
    [
      "Sizes",
      compare(
        [sharesBefore, sharesNow].map((shares) => shares.map(({ name, size }) => [name, size] as const)),
        SIZES,
      ),
    ],
  ];
  const lines = sections.flatMap(([title, found]) => (found.length > 0 ? [`${title}:`, ...found] : []));
  const total = SIZES.changes(totalOf(sharesBefore), totalOf(sharesNow));
  return [...lines, ...total.map((change) => `All files: ${change}`)];
}

interface Kind<T> {
  show(value: T): string;
  changes(before: T, now: T): string[];
}

const OPTIONS: Kind<string> = { show: (value) => value, changes: change };

const PACKAGES: Kind<ListedPackage> = {
  show: (pkg) => [pkg.version, placeOf(pkg)].filter(Boolean).join(", "),
  changes(before: ListedPackage, now: ListedPackage): string[] {
    const stated = [...change(before.version, now.version), ...change(placeOf(before), placeOf(now))];
    return stated.length === 0 && before.output !== now.output ? ["its files differ"] : stated;
  },
};

const FILES: Kind<ListedFile> = {
  show: ({ type, size, content, origin }) =>
    `${type === "file" ? formatSize(size) : [type, content].join(" ").trim()}, of ${origin}`,
  changes(before: ListedFile, now: ListedFile): string[] {
    if (before.type !== now.type) return change(FILES.show(before), FILES.show(now));
    const sizes = SIZES.changes(before.size, now.size);
    const content = now.type !== "file" ? change(before.content, now.content) : sizes.length > 0 ? sizes : ["content"];
    return [...(before.content === now.content ? [] : content), ...change(before.access, now.access)];
  },
};

const SIZES: Kind<number> = {
  show: formatSize,
  changes: (before, now) =>
    before === now
      ? []
      : [
          `${formatSize(before)} -> ${formatSize(now)} (${now > before ? "+" : "-"}${formatSize(Math.abs(now - before))})`,
        ],
};

function compare<T>(sides: readonly Iterable<readonly [string, T]>[], kind: Kind<T>): string[] {
  const [before, now] = [new Map(sides[0]), new Map(sides[1])];
  return [...new Set([...before.keys(), ...now.keys()])].sort(bytewise).flatMap((name) => {
    const [old, current] = [before.get(name), now.get(name)];
    const line = (sign: string, text: string): string[] => [`  ${sign} ${name}${text && `: ${text}`}`];
    if (old === undefined) return current === undefined ? [] : line("+", kind.show(current));
    if (current === undefined) return line("-", kind.show(old));
    const changes = kind.changes(old, current);
    return changes.length > 0 ? line("~", changes.join(", ")) : [];
  });
}

function change(before: string, now: string): string[] {
  return before === now ? [] : [`${before || "none"} -> ${now || "none"}`];
}

function placeOf({ kind, inImage }: ListedPackage): string {
  return kind === "host" ? "" : inImage ? "in the image" : "not in the image";
}
