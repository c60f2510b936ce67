import { expect, test } from "vitest";
import { mergeLayers } from "../../src/view/layers.ts";

const file = (hash, more) => ({ type: "file", mode: 0o644, size: 1, hash, ...more });
const layer = (name, changes, dependencies = []) => ({ name, dependencies, changes: Object.entries(changes) });

function merged(layers, options = {}) {
  const collisions = [];
  const onCollision = ({ path, loser, winner }) => collisions.push(`${path}: ${winner} over ${loser}`);
  const tree = mergeLayers(layers, { ...options, onCollision });
  return { owners: Object.fromEntries([...tree].map(([path, { owner }]) => [path, owner])), collisions };
}

test("the later of two strangers wins, with a report, unless their files are the same", () => {
  expect(merged([layer("a", { x: file("1"), y: file("1") }), layer("b", { x: file("2"), y: file("1") })])).toEqual({
    owners: { x: "b", y: "a" },
    collisions: ["x: b over a"],
  });
});

test("a link that gives way loses in either order, and stays out of views", () => {
  const applet = layer("box", { su: { type: "link", target: "box", weak: true } });
  const real = layer("util", { su: file("1") });
  expect(merged([applet, real])).toEqual({ owners: { su: "util" }, collisions: [] });
  expect(merged([real, applet])).toEqual({ owners: { su: "util" }, collisions: [] });
  expect(merged([applet], { withoutWeak: true }).owners).toEqual({});
});

test("deleting or replacing a folder takes all below it", () => {
  const first = layer("a", { "d/e/x": file("1"), "dd/x": file("1") });
  expect(merged([first, layer("b", { d: { type: "deleted" } }, ["a"])]).owners).toEqual({ dd: "a", "dd/x": "a" });
  expect(merged([first, layer("b", { d: file("2") }, ["a"])]).owners).toEqual({ d: "b", dd: "a", "dd/x": "a" });
});

test("nothing is placed below a link", () => {
  expect(merged([layer("a", { d: { type: "link", target: "/etc" } }), layer("b", { "d/x": file("1") })])).toEqual({
    owners: { d: "a" },
    collisions: ["d/x: a over b"],
  });
});
