import { Socket, type SocketConstructorOpts } from "node:net";
import { dirname } from "node:path";
import { BrtError, errorCode } from "../base/error.ts";
import * as fs from "../base/unrecorded.ts";
import { spawnSync } from "../base/unrecorded.ts";

export interface Lease {
  readonly count: number;
  release(): void;
}

export interface Demand {
  /** The highest is served first. */
  readonly priority: number;
  readonly least?: number | undefined;
  readonly most?: number | undefined;
}

/** What a command needs in order to share the budget. */
export interface Access {
  readonly makeflags: string;
  readonly inherit: readonly (number | "ignore")[];
}

interface Waiter extends Required<Demand> {
  readonly grant: (lease: Lease) => void;
}

interface Fifo {
  /** brt's own descriptor, which does not block. Commands inherit `shared`, which does. */
  readonly own: number;
  readonly shared: number;
  readonly reader: Socket;
}

/** Above the descriptors that shell scripts redirect for themselves. */
const CHILD_FD: number = 20;

/** GNU make's jobserver for all packages together. A step holds one token, which is its make's implicit job. */
export class Jobserver {
  private fifo: Fifo | undefined;
  private readonly waiters: Waiter[] = [];
  /** Tokens taken from the FIFO and not yet granted. */
  private held: number = 0;
  private leases: number = 0;

  constructor(
    readonly budget: number,
    private readonly path: string,
    /** make 4.3 dies on the FIFO's name, and gets descriptors. make 4.4 and ninja 1.13 take the name. */
    private readonly makeTakesName: () => boolean,
  ) {}

  acquire({ priority, least = 1, most = least }: Demand): Promise<Lease> {
    this.open();
    return new Promise((grant: (lease: Lease) => void) => {
      this.waiters.push({ priority, least, most, grant });
      this.waiters.sort((a, b) => b.priority - a.priority);
      // Serving waits for one turn, so that the tasks which become ready together are served by priority.
      setImmediate(() => this.serve());
    });
  }

  access(): Access {
    const { shared } = this.open();
    const auth = this.makeTakesName() ? `fifo:${this.path}` : `${CHILD_FD},${CHILD_FD + 1}`;
    const unused = Array.from({ length: CHILD_FD - 3 }, () => "ignore" as const);
    return { makeflags: `-j${this.budget} --jobserver-auth=${auth}`, inherit: [...unused, shared, shared] };
  }

  close(): void {
    if (!this.fifo) return;
    this.fifo.reader.destroy();
    fs.closeSync(this.fifo.shared);
    fs.rmSync(this.path, { force: true });
    this.fifo = undefined;
  }

  private serve(): void {
    if (!this.fifo) return;
    const { own, reader } = this.fifo;
    if (this.leases === 0) {
      // With no step running, all tokens are ours: this also brings back those of a make that was killed.
      take(own, 2 ** 16);
      this.held = this.budget;
    }
    for (let next = this.waiters[0]; next; next = this.waiters[0]) {
      this.held += take(own, next.most - this.held);
      if (this.held < next.least) {
        reader.resume();
        return;
      }
      this.waiters.shift();
      next.grant(this.lease(Math.min(this.held, next.most)));
    }
    reader.pause();
    if (this.held > 0) fs.writeSync(own, "+".repeat(this.held));
    this.held = 0;
  }

  private lease(count: number): Lease {
    this.held -= count;
    this.leases++;
    let live = true;
    const release = (): void => {
      if (!live) return;
      live = false;
      this.leases--;
      this.held += count;
      // Serving waits for one turn, so that the tasks which waited for this one can ask before a running make takes the
      // tokens.
      setImmediate(() => this.serve());
    };
    return { count, release };
  }

  private open(): Fifo {
    if (this.fifo) return this.fifo;
    fs.mkdirSync(dirname(this.path), { recursive: true });
    fs.rmSync(this.path, { force: true });
    const made = spawnSync("mkfifo", ["-m", "600", this.path], { encoding: "utf8" });
    if (made.status !== 0) {
      throw new BrtError(`cannot make the jobserver's FIFO: ${made.error?.message ?? made.stderr.trim()}`, {
        fix: "Put the output folder on a Linux file system that has free space.",
      });
    }
    const own = fs.openSync(this.path, fs.constants.O_RDWR | fs.constants.O_NONBLOCK);
    const onToken = (count: number): boolean => {
      this.held += count;
      this.serve();
      return this.waiters.length > 0;
    };
    // A buffer of one byte keeps the socket from reading ahead, which would take tokens from the compilers.
    const options = { fd: own, writable: false, onread: { buffer: Buffer.alloc(1), callback: onToken } };
    const reader = new Socket(options as SocketConstructorOpts).pause();
    this.fifo = { own, shared: fs.openSync(this.path, "r+"), reader };
    return this.fifo;
  }
}

function take(fd: number, most: number): number {
  try {
    return most > 0 ? fs.readSync(fd, Buffer.alloc(most)) : 0;
  } catch (error) {
    if (errorCode(error) === "EAGAIN") return 0;
    throw error;
  }
}
