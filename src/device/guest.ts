// The QEMU of `brt run` that serves as the default device, and its files in the output folder.

import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError, unlessRefused } from "../base/error.ts";
import { removeTree } from "../base/files.ts";
import { runProgram } from "../base/process.ts";
import { StateFile } from "../base/state.ts";
import { mkdirSync, readFileSync } from "../base/unrecorded.ts";
import type { Layout } from "../project/layout.ts";
import { qemuValue } from "./qemu-arguments.ts";

interface Running {
  readonly pid: number;
  /** The host's port that leads to the guest's ssh server. */
  readonly port: number;
  /** Its disks last, so it must be shut down in order. */
  readonly keepsDisks: boolean;
}

const POLL_MS: number = 20;

export class Guest {
  readonly folder: string;
  /** The private key, which no image has. The guest gets the public one in its memory. */
  readonly key: string;
  readonly knownHosts: string;
  readonly consoleLog: string;
  /** What a guest in the foreground may fetch. The private key is not in there. */
  readonly served: string;
  private readonly file: StateFile<Running>;

  constructor(layout: Layout) {
    this.folder = layout.path("machine");
    this.key = `${this.folder}/key`;
    this.knownHosts = `${this.folder}/known_hosts`;
    this.consoleLog = `${this.folder}/console.log`;
    this.served = `${this.folder}/served`;
    this.file = new StateFile(`${this.folder}/running.json`, 1, unrecordedDisk);
  }

  /** A process id may have gone to another program since, so the process must have this folder among its arguments. */
  running(): Running | undefined {
    const running = this.file.read();
    const words = running && unlessRefused(() => readFileSync(`/proc/${running.pid}/cmdline`, "utf8"));
    return words?.includes(`${qemuValue(this.folder)}/`) ? running : undefined;
  }

  /** Makes a new key, and gives the public one with a free port. */
  async prepare(): Promise<{ publicKey: string; port: number }> {
    removeTree(this.folder);
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    const { status, stderr } = await runProgram([
      "ssh-keygen",
      "-q",
      "-t",
      "ed25519",
      "-N",
      "",
      "-C",
      "brt",
      "-f",
      this.key,
    ]);
    if (status !== 0) throw new BrtError("ssh-keygen failed", { details: [stderr.trim()] });
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const { port } = server.address() as AddressInfo;
    await once(server.close(), "close");
    return { publicKey: readFileSync(`${this.key}.pub`, "utf8").trim(), port };
  }

  note(running: Running): void {
    this.file.write(running);
  }

  /** Returns whether it has ended within that time. */
  private async ends(seconds: number): Promise<boolean> {
    for (let waited = 0; waited < seconds * 1000 && this.running(); waited += POLL_MS) await sleep(POLL_MS);
    return !this.running();
  }

  /** As `ends`, where a kernel that cannot switch its machine off may also say that it is done. */
  async halts(seconds: number): Promise<boolean> {
    const isHalted = (): boolean =>
      /reboot: System halted\s*$/.test(unlessRefused(() => readFileSync(this.consoleLog, "latin1")) ?? "");
    for (let waited = 0; waited < seconds; waited++) if ((await this.ends(1)) || isHalted()) return true;
    return false;
  }

  async stop(): Promise<void> {
    for (const signal of ["SIGTERM", "SIGKILL"]) {
      const pid = this.running()?.pid;
      if (pid !== undefined) unlessRefused(() => process.kill(pid, signal));
      if (await this.ends(5)) break;
    }
    removeTree(this.folder);
  }
}
