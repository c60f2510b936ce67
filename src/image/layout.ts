import { removeTree } from "../base/files.ts";
import * as fs from "../base/unrecorded.ts";
import { writeContent } from "../rootfs/content.ts";
import type { Manifest } from "../rootfs/entry.ts";

/**
 * A folder with the names and content of a manifest's folders, files and links, which its formats share.
 * Modes and owners there mean nothing.
 * Files are copies, because the tools look at link counts and holes, which would otherwise be those of the sources.
 */
export class SharedTree {
  private isLaid: boolean = false;

  constructor(
    private readonly manifest: Manifest,
    private readonly root: string,
  ) {}

  /** Makes the folder, the first time, and gives its path. A format that has changed the manifest gets its own. */
  lay(output: { readonly manifest: Manifest; readonly work: string }): string {
    const { root } = this;
    if (output.manifest !== this.manifest) return new SharedTree(output.manifest, `${output.work}/tree`).lay(output);
    if (this.isLaid) return root;
    removeTree(root);
    for (const entry of this.manifest.entries) {
      const to = root + entry.path;
      if (entry.sameAs !== undefined) fs.linkSync(root + entry.sameAs, to);
      else if (entry.type === "folder") fs.mkdirSync(to);
      else if (entry.type === "link") fs.symlinkSync(entry.target, to);
      else if (entry.type === "file") writeContent(entry, to);
    }
    this.isLaid = true;
    return root;
  }
}
