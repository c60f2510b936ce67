import { describe, expect, test } from "vitest";
import { courseOf } from "../../src/package/resume.ts";

const STEPS = ["extract", "patch", "configure", "build", "install-target"];

/** Keys that are new from one step on. */
function keys(from, base = "base") {
  const mark = (index) => (from && index >= STEPS.indexOf(from) ? "new" : "old");
  return { base, steps: STEPS.map((step, index) => ({ step, key: mark(index), frame: mark(index) })) };
}

function folder(upTo, more = {}) {
  const stamps = keys().steps.slice(0, STEPS.indexOf(upTo) + 1);
  return { status: "idle", stamps, base: "base", edited: [], ...more };
}

function course(state, request) {
  const { kept, clean } = courseOf(state, { keys: keys(), incremental: false, local: false, ...request });
  return [kept ? (kept.at(-1)?.step ?? "nothing") : "afresh", clean];
}

describe("an ordinary package", () => {
  test("goes on from an earlier step's goal", () => {
    expect(course(folder("configure"), {})).toEqual(["configure", true]);
    expect(course(folder("patch"), { keys: keys("build") })).toEqual(["patch", true]);
  });

  test.each(STEPS)("starts afresh when its %s step changes", (step) => {
    expect(course(folder("install-target"), { keys: keys(step) })).toEqual(["afresh", true]);
  });

  test.each(["failed", "broken"])("starts afresh in a %s folder", (status) => {
    expect(course(folder("configure", { status }), {})).toEqual(["afresh", true]);
  });

  test("is not known to be clean after an edit by hand, or a step run again", () => {
    expect(course(folder("patch", { edited: ["main.c"] }), {})).toEqual(["patch", false]);
    expect(course(folder("install-target"), { redo: "build" })).toEqual(["configure", false]);
  });
});

describe("an incremental package", () => {
  const built = folder("install-target");

  test("keeps its tree for a new configuration, even after a failure", () => {
    const request = { incremental: true, keys: keys("configure") };
    expect(course(built, request)).toEqual(["patch", true]);
    expect(course(folder("configure", { status: "failed" }), request)).toEqual(["patch", true]);
  });

  test.each([
    ["a new patch", built, keys("patch")],
    ["a new toolchain", built, keys("configure", "other")],
    ["a kill", folder("configure", { status: "broken" }), keys("configure")],
    ["an edit by hand", { ...built, edited: ["main.c"] }, keys("configure")],
  ])("starts afresh after %s", (_name, state, changed) => {
    expect(course(state, { incremental: true, keys: changed })).toEqual(["afresh", true]);
  });
});
