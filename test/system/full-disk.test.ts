import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, rmSync, statfsSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { hashFile } from "../../src/base/hash.ts";
import { fragileProject } from "../engine/kills.ts";

const PAGE = 4096;

test("a disk that fills at any point gives a plain error, and then the right image", async ({ skip }) => {
  const rig = fragileProject();
  const disk = `${rig.top}/disk`;
  mkdirSync(disk);
  skip(spawnSync("mount", ["-t", "tmpfs", "brt-test", disk]).status !== 0, "mounting a tmpfs needs root");
  onTestFinished(() => void execFileSync("umount", [disk]));
  const resize = (pages) => execFileSync("mount", ["-o", `remount,size=${pages * PAGE}`, disk]);
  const used = () => statfsSync(disk).blocks - statfsSync(disk).bfree;
  const output = `${disk}/output`;
  const words = [`O=${output}`, `BRT_CACHE_DIR=${disk}/cache`];
  const right = {};
  for (const flavour of ["first", "second"]) right[flavour] = await rig.set({ BR2_FLAVOUR: flavour }).cleanImage();

  /** Builds with some free pages, then with enough. True if the first build failed. */
  const attempt = async (flavour, free) => {
    rig.set({ BR2_FLAVOUR: flavour });
    mkdirSync(output, { recursive: true });
    copyFileSync(`${rig.home}/.config`, `${output}/.config`);
    resize(used() + free);
    const run = rig.start(...words);
    const status = await run.ended;
    const where = `${flavour} build with ${free} free pages:\n${run.text}`;
    if (status === 0) expect(rig.image(output), where).toBe(right[flavour]);
    else expect([status, run.text], where).toEqual([1, expect.stringMatching(/space|is full/i)]);
    resize(10_000);
    await rig.build(...words);
    expect([rig.image(output), hashFile(`${output}/images/disk.img`)], where).toEqual([right[flavour], right[flavour]]);
    return status !== 0;
  };
  let [free, failures] = [0, 0];
  for (; ; free += 3) {
    for (const name of ["output", "cache"]) rmSync(`${disk}/${name}`, { recursive: true, force: true });
    const failed = [await attempt("first", free), await attempt("second", Math.floor(free / 2))].filter(Boolean);
    if (failed.length === 0) break;
    failures += failed.length;
  }
  console.log(`${failures} builds met a full disk`);
  expect(failures).toBeGreaterThan(10);
});
