import { basename, dirname } from "node:path/posix";
import { BrtError, type Place } from "../base/error.ts";
import { resolveLinks } from "../base/links.ts";
import { bytewise } from "../base/text.ts";
import { readContent } from "./content.ts";
import { type Entry, type Inode, inlineContent, type Manifest } from "./entry.ts";
import { childPath, showPath } from "./paths.ts";

/** A root filesystem in memory, while tables change it. Hard links are paths that share one node. */
export class Tree {
  private readonly nodes: Map<string, Inode> = new Map([["/", { type: "folder", mode: 0o755, uid: 0, gid: 0 }]]);
  private readonly names: Map<string, Set<string>> = new Map();

  static of(manifest: Manifest): Tree {
    const tree = new Tree();
    for (const { path, sameAs, ...node } of manifest.entries) {
      tree.set(path, (sameAs === undefined ? undefined : tree.get(sameAs)) ?? node);
    }
    return tree;
  }

  /** The node at a resolved path. */
  get(path: string): Inode | undefined {
    return this.nodes.get(path);
  }

  /** Puts a node at a resolved path, whose parent is a folder. */
  set(path: string, node: Inode): void {
    this.nodes.set(path, node);
    if (path === "/") return;
    const parent = dirname(path);
    this.names.set(parent, (this.names.get(parent) ?? new Set<string>()).add(basename(path)));
  }

  resolve(path: string, place?: Place, followLast: boolean = true): string {
    const resolved = this.follow(path, followLast);
    if (resolved === undefined) throw new BrtError(`${showPath(path)} is a loop of symbolic links`, { place });
    return resolved;
  }

  /** The node that a path leads to through any links. */
  find(path: string): Inode | undefined {
    return this.nodes.get(this.follow(path, true) ?? "");
  }

  private follow(path: string, followLast: boolean): string | undefined {
    const linkAt = (at: string): string | undefined => {
      const node = this.nodes.get(at);
      return node?.type === "link" ? node.target : undefined;
    };
    return resolveLinks(path, linkAt, followLast);
  }

  /** `mkdir -p` of a resolved path. New folders belong to root. */
  makeFolder(path: string, mode: number, place?: Place): Inode {
    const node = this.nodes.get(path) ?? { type: "folder", mode, uid: 0, gid: 0 };
    if (node.type !== "folder") {
      throw new BrtError(`${showPath(path)} is in the image already, and is not a folder`, {
        place,
        fix: "Choose another path.",
      });
    }
    if (!this.nodes.has(path)) {
      this.makeFolder(dirname(path), mode, place);
      this.set(path, node);
    }
    return node;
  }

  /** A resolved path and all below it, in the manifest's order. Links are not followed. */
  *walk(path: string): Generator<[path: string, node: Inode]> {
    const pending = [path];
    for (let at = pending.pop(); at !== undefined; at = pending.pop()) {
      const node = this.nodes.get(at);
      if (node) yield [at, node];
      for (const name of [...(this.names.get(at) ?? [])].sort(bytewise).reverse()) pending.push(childPath(at, name));
    }
  }

  /** Removes all below a resolved path. */
  empty(path: string): void {
    for (const [below] of [...this.walk(path)]) {
      this.names.delete(below);
      if (below !== path) this.nodes.delete(below);
    }
  }

  read(path: string): Buffer | undefined {
    const node = this.find(path);
    return node?.type === "file" ? Buffer.concat([...readContent(node)]) : undefined;
  }

  /** Gives a file new content, or creates it with `mode`. */
  write(path: string, bytes: Buffer, mode: number): void {
    const resolved = this.resolve(path);
    const old = this.nodes.get(resolved);
    if (old && old.type !== "file") throw new BrtError(`${path} in the image is not a regular file`);
    this.makeFolder(dirname(resolved), 0o755);
    this.set(resolved, { type: "file", mode, uid: 0, gid: 0, ...old, ...inlineContent(bytes) });
  }

  manifest(): Manifest {
    const firstPaths = new Map<Inode, string>();
    const entries: Entry[] = [];
    for (const [path, node] of this.walk("/")) {
      const sameAs = firstPaths.get(node);
      if (sameAs === undefined && node.type === "file") firstPaths.set(node, path);
      entries.push(sameAs === undefined ? { path, ...node } : { path, ...node, sameAs });
    }
    return { entries };
  }
}
