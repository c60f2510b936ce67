import { sha256 } from "../base/hash.ts";

const VIEW_LENGTH_STEP: number = 100;
const SHORTEST_SLOT: number = 16;

/** The folders of an output folder. */
export class Layout {
  readonly build: string;
  readonly host: string;
  readonly target: string;
  readonly images: string;
  readonly views: string;
  /** brt's own state. */
  readonly state: string;
  /** The folders whose content builds make. */
  readonly products: readonly string[];
  /** The length in bytes of every view's path. */
  readonly viewLength: number;

  constructor(readonly output: string) {
    this.build = `${output}/build`;
    this.host = `${output}/host`;
    this.target = `${output}/target`;
    this.images = `${output}/images`;
    this.views = `${output}/per-package`;
    this.state = `${output}/.brt`;
    this.products = [this.build, this.host, this.target, this.images, this.views, `${output}/staging`];
    const needed = Buffer.byteLength(`${this.views}/`) + SHORTEST_SLOT;
    this.viewLength = Math.ceil(needed / VIEW_LENGTH_STEP) * VIEW_LENGTH_STEP;
  }

  /**
   * The parent of a package's private `host/`, `target/` and `images/`. It is padded to one length for all packages
   * and most output folders, so that a path compiled into a binary can be replaced where it stands.
   */
  view(name: string): string {
    const room = this.viewLength - Buffer.byteLength(`${this.views}/`);
    const fits = Buffer.byteLength(name) + 2 <= room;
    const slot = fits ? name : `${name.replace(/[^\w-]/g, "").slice(0, room - 11)}-${sha256(name).slice(0, 8)}`;
    return `${this.views}/${slot}/${"_".repeat(room - Buffer.byteLength(slot) - 1)}`;
  }

  log(name: string, step: string): string {
    return `${this.state}/logs/${name}/${step}.log`;
  }
}
