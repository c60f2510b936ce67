import { existsSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { Rig, stepsIn } from "./rig.ts";

export async function brt(rig) {
  const run = rig.start();
  expect(await run.ended, run.text).toBe(0);
  return run.text;
}

/** Runs brt until it answers from its record, which it keeps only of files that have settled. */
export async function settle(rig) {
  for (let round = 0; round < 10; round++) {
    const text = await brt(rig);
    if (text.includes("(replayed)")) return text;
  }
  throw new Error("no run was replayed");
}

/** Each whole build is a process that leaves brt's records for the next, and only files that change are written. */
export class RestingRig extends Rig {
  write(files) {
    const isSame = (path, text) => existsSync(path) && readFileSync(path, "utf8") === text;
    return super.write(
      Object.fromEntries(Object.entries(files).filter(([path, text]) => !isSame(`${this.home}/${path}`, text))),
    );
  }

  set(values) {
    // brt rewrites .config in its own form.
    const isKnown = ([name, value]) => this.symbols.get(name) === value;
    return this.symbols.size > 0 && Object.entries(values).every(isKnown) ? this : super.set(values);
  }

  async build(...argv) {
    if (argv.length > 0) return super.build(...argv);
    this.env.BRT_TEST_MARK = "1";
    const lines = (await brt(this)).split("\n");
    const image = this.image();
    await settle(this);
    expect(this.image()).toBe(image);
    return { ...stepsIn(lines), errors: lines.filter((line) => line.startsWith("brt: ")).join("\n") };
  }
}
