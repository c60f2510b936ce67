import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { hashFile } from "../../src/base/hash.ts";
import { nginx } from "../support/nginx.ts";
import { scratch } from "../support/scratch.ts";
import { ordinaryUser } from "../support/user.ts";
import { must } from "../toolchain/build.ts";
import { ROOT } from "../toolchain/support.ts";

/** Folders that each hold a `node` and its `npm`, separated by colons. */
const NODES = (process.env.BRT_TEST_NODES ?? dirname(process.execPath)).split(":");

test("installed from npm's tarball or from git, read-only, brt gives an ordinary user the checkout's images", async ({
  skip,
}) => {
  skip(!existsSync(`${ROOT}/.git`), "installing from git needs a git checkout");
  const user = ordinaryUser(skip);
  const server = await nginx();
  // The remote cache makes it load its HTTP library.
  const remote = { BRT_REMOTE_CACHE: server.url, BRT_REMOTE_CACHE_PUSH: "1" };
  const build = (user, name, folders) => {
    const PATH = [...folders, process.env.PATH].join(":");
    const script = `mkdir ${name} && cd ${name} && brt arm_defconfig && brt 2>&1 && brt`;
    const printed = must("sh", ["-c", script], { ...user, env: { ...user.env, ...remote, PATH } });
    expect(printed, name).toContain("Nothing to do.");
    expect(printed, name).not.toMatch(/warning/i);
    const images = `${user.cwd}/${name}/output/images`;
    return readdirSync(images).map((image) => [image, hashFile(`${images}/${image}`)]);
  };
  const wanted = build({ cwd: scratch() }, "checkout", [ROOT]);
  expect(wanted).toHaveLength(4);

  const top = scratch();
  must("chmod", ["755", top]);
  must("npm", ["pack", `--pack-destination=${top}`], { cwd: ROOT });
  const sources = { tarball: `${top}/${readdirSync(top)[0]}`, git: `git+file://${ROOT}` };
  for (const [index, node] of NODES.entries()) {
    for (const [kind, source] of Object.entries(sources)) {
      const name = `${kind}-${index}`;
      const prefix = `${top}/${name}`;
      mkdirSync(prefix);
      const env = { ...process.env, PATH: `${node}:${process.env.PATH}` };
      must("npm", ["install", "--global", `--prefix=${prefix}`, source], { cwd: top, env });
      must("chmod", ["-R", "a-w", prefix]);
      expect(build(user, name, [`${prefix}/bin`, node]), `${kind} with ${node}`).toEqual(wanted);
    }
  }
});
