import { chmodSync, existsSync, readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { callOf, recall, recordFile } from "../../src/inputs/record.ts";
import { CLOCK_TICK_MS, Recorder } from "../../src/inputs/recorder.ts";
import { scratch } from "../support/scratch.ts";

/** A folder whose files are older than a tick, and a recorder for one call. */
async function open() {
  const top = scratch({ "in/file": "one", "in/other": "two", "out/image": "old" });
  symlinkSync("file", `${top}/in/link`);
  const env = { BRT_CACHE_DIR: scratch(), READ: "secret", UNREAD: "a" };
  await sleep(CLOCK_TICK_MS);
  const call = callOf("/brt", top, [], env);
  const found = async (more = {}) => (await recall({ ...call, env: { ...env, ...more } }, "idle"))?.found;
  return { top, call, found, recorder: new Recorder(env, true), hasRecord: () => existsSync(recordFile(call, "idle")) };
}

test("a record of many paths holds while a folder that was only looked at gets new files, but not another mode", async () => {
  const { top, call, recorder, found } = await open();
  for (let index = 0; index < 1000; index++) writeFileSync(`${top}/in/${index}`, "");
  await sleep(CLOCK_TICK_MS);
  for (const name of recorder.inputs.list(`${top}/in`)) recorder.inputs.stat(`${top}/in/${name}`);
  recorder.inputs.list(top);
  recorder.inputs.stat(`${top}/out`);
  await recorder.seal(call, "idle", `${call.folder}-kept`, "finding");
  write("out/more")(top);
  expect(await found()).toBe("finding");
  chmodSync(`${top}/out`, 0o700);
  expect(await found()).toBeUndefined();
});

const write = (path) => (top) => writeFileSync(`${top}/${path}`, "new");
function relink(top) {
  symlinkSync("other", `${top}/in/next`);
  renameSync(`${top}/in/next`, `${top}/in/link`);
}

test.each([
  ["a file's text", (disk, top) => disk.readText(`${top}/in/file`), write("in/file")],
  ["a file's bytes", (disk, top) => disk.readBytes(`${top}/in/file`), write("in/file")],
  ["a missing file", (disk, top) => disk.stat(`${top}/in/none`), write("in/none")],
  [
    "a path through a file",
    (disk, top) => disk.lstat(`${top}/in/file/x`) ?? disk.stat(`${top}/in/file`),
    write("in/file"),
  ],
  ["a listing", (disk, top) => disk.list(`${top}/in/`), write("in/more")],
  ["the folders in one", (disk, top) => disk.subfolders(`${top}/in`), write("in/more")],
  ["a walk", (disk, top) => disk.walk(top, () => true), write("in/other")],
  ["a link", (disk, top) => disk.readLink(`${top}/in/link`), relink],
  ["a real path", (disk, top) => disk.realPath(`${top}/in/link`), relink],
  ["a search for a program", (disk, top) => disk.findProgram("tool", `${top}/in:/none`), write("in/tool")],
  ["a program's answer", (disk, top) => disk.ask({ program: "cat", args: [`${top}/in/file`] }), write("in/file")],
])("a record that rests on %s holds until that changes", async (_what, read, change) => {
  const { top, call, recorder, found } = await open();
  read(recorder.inputs, top);
  await recorder.seal(call, "idle", `${call.folder}-kept`, "finding");
  expect(await found()).toBe("finding");
  change(top);
  expect(await found()).toBeUndefined();
});

test("only the variables that were read count, and no value is stored", async () => {
  const { call, recorder, found } = await open();
  expect([recorder.env.READ, recorder.env.ABSENT]).toEqual(["secret", undefined]);
  await recorder.seal(call, "idle", `${call.folder}-kept`, "finding");
  expect(await Promise.all([{ UNREAD: "b" }, { READ: "b" }, { ABSENT: "" }].map(found))).toEqual([
    "finding",
    undefined,
    undefined,
  ]);
  expect(readFileSync(recordFile(call, "idle"), "utf8")).not.toContain("secret");
});

test("an output is taken as the build left it", async () => {
  const { top, call, recorder, found } = await open();
  recorder.outputs.lstat(`${top}/out/image`);
  write("out/image")(top);
  await recorder.seal(call, "idle", `${call.folder}-kept`, "finding");
  expect(await found()).toBe("finding");
  write("out/image")(top);
  expect(await found()).toBeUndefined();
});

test("an input that changed during the run leaves no record, even if the edit was taken back", async () => {
  const { top, call, recorder, hasRecord } = await open();
  recorder.inputs.readText(`${top}/in/file`);
  for (const text of ["new", "one"]) writeFileSync(`${top}/in/file`, text);
  await recorder.seal(call, "idle", `${call.folder}-kept`, "finding");
  expect(hasRecord()).toBe(false);
});

test("nor does one that changed within a clock tick of being read", async () => {
  const { top, call, recorder, hasRecord } = await open();
  vi.spyOn(Date, "now").mockReturnValueOnce(recorder.outputs.stat(`${top}/in/file`).ctimeMs + 5);
  onTestFinished(() => vi.restoreAllMocks());
  recorder.inputs.readText(`${top}/in/file`);
  await recorder.seal(call, "idle", `${call.folder}-kept`, "finding");
  expect(hasRecord()).toBe(false);
});

test("nor does a build whose outputs are not confirmed", async () => {
  const { call, recorder, hasRecord } = await open();
  await recorder.seal(call, "idle", `${call.folder}-kept`, "finding", () => false);
  expect(hasRecord()).toBe(false);
});

test("a finding that is taken over brings its basis into the next record", async () => {
  const { top, call, recorder, found } = await open();
  recorder.inputs.readText(`${top}/in/file`);
  await recorder.seal(call, "packages", `${call.folder}-kept`, "first");
  const later = new Recorder(call.env, true);
  expect(await later.recall(call, "packages")).toBe("first");
  await later.seal(call, "idle", `${call.folder}-kept`, "second");
  expect(await found()).toBe("second");
  write("in/file")(top);
  expect(await found()).toBeUndefined();
});
