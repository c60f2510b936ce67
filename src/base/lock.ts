import * as fs from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { unrecordedDisk } from "./disk.ts";
import { BrtError, errorCode, unlessRefused } from "./error.ts";
import { stat } from "./files.ts";
import { runProgram } from "./process.ts";

export interface Lock {
  release(): void;
  /** The pid of the previous holder, if it died with the lock held. */
  readonly tookOverFrom?: number;
}

export interface LockOptions {
  readonly signal?: AbortSignal | undefined;
  /** Called before waiting, with the holder's pid, or 0 if it left none. Throw from it to refuse instead. */
  readonly onWait?: ((pid: number) => void) | undefined;
}

const FORMAT: number = 1;
const HOLDER_WRITE_MS: number = 50;

/**
 * Takes the kernel's exclusive lock on a file, which ends with this process however it dies, and holds across
 * containers, where a pid says nothing. Node has no call for it, so `flock` locks a descriptor that this process keeps.
 */
export async function acquireLock(path: string, options: LockOptions = {}): Promise<Lock> {
  for (;;) {
    const { fd, writable } = openLockFile(path);
    try {
      if (!(await flock(path, fd, ["-n"], options.signal))) {
        // A holder writes its pid just after it gets the lock.
        await sleep(HOLDER_WRITE_MS);
        options.onWait?.(holderOf(fd) ?? 0);
        await flock(path, fd, [], options.signal);
      }
      // The holder may have deleted the file, and a lock on a deleted file keeps nobody out.
      if (stat(path)?.ino === fs.fstatSync(fd).ino) return hold(fd, writable);
    } catch (error) {
      fs.closeSync(fd);
      throw error;
    }
    fs.closeSync(fd);
  }
}

function openLockFile(path: string): { fd: number; writable: boolean } {
  fs.mkdirSync(dirname(path), { recursive: true });
  try {
    return { fd: fs.openSync(path, fs.constants.O_RDWR | fs.constants.O_CREAT), writable: true };
  } catch (error) {
    // In a shared folder the file may be another user's. Reading is enough to lock it.
    if (errorCode(error) !== "EACCES" || !stat(path)) throw error;
    return { fd: fs.openSync(path, "r"), writable: false };
  }
}

async function flock(path: string, fd: number, flags: readonly string[], signal?: AbortSignal): Promise<boolean> {
  const env = { PATH: unrecordedDisk.cleanPath(process.env.PATH) };
  const { status, stderr } = await runProgram(["flock", ...flags, "3"], { env, inherit: [fd], signal });
  if (status === 0) return true;
  if (status === 1 && stderr === "" && flags.includes("-n")) return false;
  throw new BrtError(`cannot lock ${path}: ${stderr.trim() || `flock ended with ${status}`}`, {
    fix: "Use a folder on a file system that has locks.",
  });
}

function holderOf(fd: number): number | undefined {
  const bytes = Buffer.alloc(64);
  const pid = /"pid":(\d+)/.exec(bytes.toString("latin1", 0, fs.readSync(fd, bytes, 0, bytes.length, 0)))?.[1];
  return pid === undefined ? undefined : Number(pid);
}

function hold(fd: number, writable: boolean): Lock {
  const tookOverFrom = holderOf(fd);
  if (writable) {
    const record = `${JSON.stringify({ format: FORMAT, pid: process.pid })}\n`;
    // The lock holds without the pid, and `brt clean` must get it on a full disk.
    unlessRefused(() => fs.ftruncateSync(fd, fs.writeSync(fd, record, 0)));
  }
  let held = true;
  const release = (): void => {
    if (!held) return;
    held = false;
    try {
      if (writable) fs.ftruncateSync(fd, 0);
    } finally {
      fs.closeSync(fd);
    }
  };
  return tookOverFrom === undefined ? { release } : { release, tookOverFrom };
}
