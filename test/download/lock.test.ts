import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { acquireLock } from "../../src/base/lock.ts";
import { scratch } from "../support/scratch.ts";
import { program } from "./rig.ts";

const refuse = (pid) => {
  throw new Error(`held by ${pid}`);
};

test("a waiter learns the holder's pid, and takes over when it is killed, though its child lives", async () => {
  const path = join(scratch(), "new/lock");
  const script = program(`import { acquireLock } from "./src/base/lock.ts"; import { spawn } from "node:child_process";
    acquireLock(process.argv[2]).then(() => console.log(spawn("sleep", ["600"], { stdio: "ignore" }).pid));`);
  const holder = spawn(process.execPath, [script, path]);
  const [child] = await once(holder.stdout, "data");
  onTestFinished(() => process.kill(Number(child)));
  let seen = 0;
  const onWait = (pid) => {
    seen = pid;
    holder.kill("SIGKILL");
  };
  const lock = await acquireLock(path, { onWait });
  expect([seen, lock.tookOverFrom]).toEqual([holder.pid, holder.pid]);
  lock.release();
  const next = await acquireLock(path, { onWait: refuse });
  expect(next.tookOverFrom).toBeUndefined();
  next.release();
});

test("processes exclude each other", async () => {
  const folder = scratch({ count: "0" });
  const script = program(`import { acquireLock } from "./src/base/lock.ts"; import fs from "node:fs";
    (async () => { for (let i = 0; i < 5; i++) {
      const lock = await acquireLock("lock");
      const count = Number(fs.readFileSync("count"));
      await new Promise((done) => setTimeout(done, 5));
      fs.writeFileSync("count", String(count + 1));
      lock.release();
    } })();`);
  await Promise.all([1, 2, 3, 4].map(() => once(spawn(process.execPath, [script], { cwd: folder }), "exit")));
  expect(readFileSync(join(folder, "count"), "utf8")).toBe("20");
});

test("a waiter can refuse or be interrupted", async () => {
  const path = join(scratch(), "lock");
  const lock = await acquireLock(path);
  await expect(acquireLock(path, { onWait: refuse })).rejects.toThrow(`held by ${process.pid}`);
  const stop = new AbortController();
  const onWait = () => setImmediate(() => stop.abort(new Error("stop")));
  await expect(acquireLock(path, { signal: stop.signal, onWait })).rejects.toThrow("stop");
  lock.release();
});

test("a lock file that its holder deletes still keeps a third party out", async () => {
  const path = join(scratch(), "lock");
  const first = await acquireLock(path);
  const onWait = () => {
    rmSync(path);
    first.release();
  };
  const second = await acquireLock(path, { onWait });
  await expect(acquireLock(path, { onWait: refuse })).rejects.toThrow("held by");
  second.release();
});
