import * as fs from "node:fs";
import { dirname } from "node:path";
import fc from "fast-check";
import { expect } from "vitest";
import { BrtError } from "../../src/base/error.ts";
import { isInside } from "../../src/base/files.ts";
import { deploy } from "../../src/device/deploy/deploy.ts";
import { overviewOf } from "../../src/device/deploy/survey.ts";
import { Remote } from "../../src/device/remote.ts";
import { inlineContent } from "../../src/rootfs/entry.ts";
import { Tree } from "../../src/rootfs/tree.ts";
import { Chroot, linesOf } from "./chroot.ts";

const NAMES = ["a", "b", "c", "-rf", "it's $(a) `b`", "two\nlines", "ü *", "[", "long".repeat(40)];
const FOLDER = { type: "folder", mode: 0o755, uid: 0, gid: 0 };

export function manifestFrom(nodes) {
  const tree = new Tree();
  for (const path of [...nodes.keys()].sort()) {
    tree.makeFolder(dirname(path), 0o755);
    tree.set(path, nodes.get(path));
  }
  return tree.manifest();
}

export const file = (text, mode = 0o644) => ({
  type: "file",
  mode,
  uid: 0,
  gid: 0,
  ...inlineContent(Buffer.from(text)),
});

/** Deploys a manifest through the shell that `argv` starts, and gives all that it has said. */
export async function deployTo(device, manifest, more = {}, argv = device.shell) {
  const remote = new Remote(argv, "the device", new AbortController().signal);
  const said = [];
  const root = {
    manifest,
    originOf: () => "(generated)",
    bootFiles: new Map(),
    unbuiltBootFiles: [],
    deviceTrees: () => [],
    ...more.root,
  };
  try {
    const failed = await deploy(remote, {
      ...{ board: "test", past: new Map(), folder: `${device.top}/copies`, overview: await overviewOf(remote) },
      overwrites: (edited) => expect.fail(`nothing was edited, but brt asks about ${edited}`),
      say: (text) => said.push(text),
      perform: (listing, change) => (more.isListing ? void said.push(listing) : change()),
      warn: ({ message }) => said.push(message),
      ...more,
      root,
    });
    return [...said, ...failed].join("\n");
  } finally {
    remote.close();
  }
}

const CHANGE = fc.record({
  kind: fc.constantFrom(
    "file",
    "file",
    "folder",
    "folder",
    "link",
    "hard link",
    "node",
    "remove",
    "mode",
    "owner",
    "content",
  ),
  name: fc.constantFrom(...NAMES),
  pick: fc.nat(),
  value: fc.nat(),
});
const ROUND = fc.record({
  changes: fc.array(CHANGE, { minLength: 1, maxLength: 4 }),
  cut: fc.constantFrom("none", "none", "input", "kill"),
  when: fc.nat(),
});

function apply(nodes, { kind, name, pick, value }) {
  const oneOf = (paths) => paths[pick % paths.length];
  const ofType = (type) => [...nodes.keys()].filter((path) => nodes.get(path).type === type);
  const [old, some] = [oneOf([...nodes.keys()]), nodes.get(oneOf(ofType("file")))];
  const clear = (top) => [...nodes.keys()].filter((path) => isInside(path, top)).map((path) => nodes.delete(path));
  const put = (node) => {
    const path =
      value % 3 === 0 && old ? old : `${oneOf(["", ...ofType("folder").filter((one) => one.length < 400)])}/${name}`;
    clear(path);
    nodes.set(path, node);
  };
  const link = {
    type: "link",
    mode: 0o777,
    uid: 0,
    gid: 0,
    target: [old ?? "/", `../${name}`, ".", "/bin"][value % 4],
  };
  if (kind === "file") put(file(String(value).repeat(value % 900)));
  else if (kind === "folder") put({ ...FOLDER });
  else if (kind === "link") put(link);
  else if (kind === "hard link" && some) put(some);
  else if (kind === "node")
    put(value % 2 ? { ...FOLDER, type: "fifo" } : { ...FOLDER, type: "char", major: 1, minor: value % 9 });
  else if (kind === "remove" && old) clear(old);
  else if (kind === "mode" && old && nodes.get(old).type !== "link")
    nodes.get(old).mode = [0o600, 0o755, 0o4755, 0o2750, 0o1777, 0][value % 6];
  else if (kind === "owner" && old) Object.assign(nodes.get(old), { uid: value % 3, gid: value % 70_000 });
  else if (kind === "content" && some) Object.assign(some, inlineContent(Buffer.from(String(value))));
}

/** Gives how many of the deploys were cut short. */
export async function runDeployModel(seed, count) {
  const device = new Chroot();
  const nodes = new Map();
  let cuts = 0;
  for (const [index, round] of fc.sample(ROUND, { seed, numRuns: count }).entries()) {
    const { changes, cut, when } = round;
    for (const change of changes) apply(nodes, change);
    const shell = device.shell.join(" ");
    // A kill also ends what the device was doing, as a power cut would.
    const cutting = {
      input: `dd bs=1 count=${when % 16_000} 2>/dev/null | ${shell}`,
      kill: `timeout -s KILL 0.0${10 + (when % 60)} ${shell}`,
    }[cut];
    if (cutting) {
      await deployTo(device, manifestFrom(nodes), {}, ["sh", "-c", cutting]).catch((error) => {
        if (!(error instanceof BrtError)) throw error;
        cuts++;
      });
      // The next build may be another.
      if (when % 2) apply(nodes, { ...changes[0], pick: when, value: when });
    }
    if (when % 10 === 0) fs.rmSync(`${device.top}/copies`, { recursive: true, force: true });
    await deployTo(device, manifestFrom(nodes)).catch((error) =>
      expect.fail(`round ${index}: ${error.message} ${error.details}`),
    );
    expect(device.lines(), `seed ${seed}, round ${index}: ${JSON.stringify(round)}`).toEqual(
      linesOf(manifestFrom(nodes)),
    );
  }
  return { cuts };
}
