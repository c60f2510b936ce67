// Today's brt on an output folder and a cache that the release wrote. `workIn` says what the user left there.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { HERE, Project, ROOT } from "./project.ts";
import { buildRelease, hasRelease, RELEASE, workIn } from "./release.ts";

const imageOf = (project, output = "output") =>
  fs.readFileSync(`${project.home}/${output}/images/rootfs.tar`, "latin1");

function scratchProject() {
  const project = new Project();
  onTestFinished(() => project.remove());
  return project;
}

function filesBelow(folder) {
  return execFileSync("find", [folder, "-type", "f"], { encoding: "utf8" }).split("\n").filter(Boolean);
}

/** Unpacks the fixture, and makes it look as if the release had written it in this place. */
function unpackFixture() {
  const project = scratchProject();
  execFileSync("tar", ["-xzpf", `${HERE}/fixture.tar.gz`, "--no-same-owner", "-C", project.top], { stdio: "pipe" });
  const writtenIn = fs.readFileSync(`${project.top}/written-in`, "utf8");
  const rewrite = (file, change) => {
    const text = fs.readFileSync(file, "latin1");
    if (change(text) === text) return;
    fs.writeFileSync(`${file}.new`, change(text), { encoding: "latin1" });
    fs.chmodSync(`${file}.new`, fs.statSync(file).mode);
    // The release knows its own files by their exact times, which Node cannot set.
    if (!file.includes("/.brt/")) execFileSync("touch", ["-r", file, `${file}.new`]);
    fs.renameSync(`${file}.new`, file);
  };
  for (const file of filesBelow(project.home)) rewrite(file, (text) => text.replaceAll(writtenIn, project.top));
  // A file whose ctime is after `leftAt` counts as edited by hand, and unpacking gave all of them a new ctime.
  fs.writeFileSync(`${project.top}/unpacked`, "");
  const leftAt = `"leftAt":${fs.statSync(`${project.top}/unpacked`).ctimeMs}`;
  for (const file of filesBelow(`${project.output}/.brt/folders`)) {
    rewrite(file, (text) => text.replace(/"leftAt":[\d.]+/, leftAt));
  }
  return project;
}

/** Runs a plain `brt`, and checks that all of the user's work is still there. */
function expectWorkKept(project: Project) {
  const config = project.read(".config");
  const run = project.must();

  // Options that the release did not have are added.
  expect(project.read(".config").split("\n")).toEqual(expect.arrayContaining(config.split("\n")));
  expect(project.inImage("/etc/local"), "the external tree is remembered").toBe("local\n");
  expect(project.inImage("/etc/catalogued"), "the catalogue is remembered").toBe("catalogued\n");
  expect(project.inImage("/etc/menu")).toBe("CONFIG_FROM_MENU=y\nCONFIG_FROM_FILE=y\n");
  expect(run.stderr).toContain("menu has changes from its menu");
  expect(project.read("output/build/archived-1/text")).toBe("edited by hand\n");
  expect(project.inImage("/etc/archived")).toBe("edited by hand\n");
  expect(run.stderr).toMatch(/archived.*(?:edit|by hand)/);
  // Only the file that was added to target/ is set aside: brt takes none of the release's own files for the user's.
  const setAside = filesBelow(`${project.output}/set-aside`).map((file) => fs.readFileSync(file, "utf8"));
  expect(setAside).toEqual(["added by hand\n"]);
  expect(project.inImage("/etc/by-hand")).toBeUndefined();
  expect(project.read("output/images/notes.txt")).toBe("the user's notes\n");
  const sum = execFileSync("cksum", ["rootfs.tar"], { cwd: `${project.output}/images`, encoding: "utf8" });
  expect(project.read("output/images/rootfs.sum")).toBe(sum);
}

let cleanImage: string;
beforeAll(() => {
  const project = new Project();
  try {
    project.configure().must("BRT_NO_CACHE=1");
    cleanImage = imageOf(project);
  } finally {
    project.remove();
  }
});

test("a released output folder keeps the user's work, and without that work gives the clean build's image", () => {
  const project = unpackFixture();
  expectWorkKept(project);
  project.must("archived-dirclean", "menu-reset-config", "all");
  expect(imageOf(project)).toBe(cleanImage);
  const setAside = filesBelow(`${project.output}/set-aside`).map((file) => fs.readFileSync(file, "utf8"));
  expect(setAside.sort()).toEqual(["added by hand\n", "edited by hand\n"]);
});

test("clean, as the first goal in a released output folder, deletes the release's files and none of the user's", () => {
  const project = unpackFixture();
  project.must("clean");
  expect(fs.readdirSync(`${project.output}/images`)).toEqual(["notes.txt"]);
  for (const folder of ["build", "host", "target"]) expect(fs.existsSync(`${project.output}/${folder}`)).toBe(false);
  const setAside = filesBelow(`${project.output}/set-aside`).map((file) => fs.readFileSync(file, "utf8"));
  expect(setAside.sort()).toEqual(["added by hand\n", "edited by hand\n"]);
  expect(project.must("menu-diff-config").stdout).toBe("CONFIG_FROM_MENU=y\n");
});

test("a released cache gives the right bytes, or misses", () => {
  const project = unpackFixture();
  const run = project.must("O=new", "BR2_EXTERNAL=ext", "BRT_CATALOG=catalogue", "tiny_defconfig", "all");
  expect(run.stderr).toBe("");

  expect(imageOf(project, "new")).toBe(cleanImage);
  expect(project.read("new/host/bin/tool")).toBe(`#!/bin/sh\ncat ${project.home}/new/host/share/word\n`);

  project.write({
    "ext/package/local/src/text": "other\n",
    "ext/package/archived/0001-mend.patch": "--- a/text\n+++ b/text\n@@ -1 +1 @@\n-upstream\n+patched anew\n",
    "ext/package/library/library.mk": project.read("ext/package/library/library.mk").replace("echo header", "echo new"),
  });
  project.must("O=new");
  const files = ["local", "archived", "dependant"].map((name) => project.read(`new/target/etc/${name}`));
  expect(files).toEqual(["other\n", "patched anew\n", "new\ntool\n"]);
});

test("after an upgrade in place, the files are the same and the edits stay", async ({ skip }) => {
  skip(!hasRelease(ROOT), `git's history here does not have ${RELEASE}; a full clone does`);
  const project = scratchProject();
  project.root = buildRelease(ROOT, `${project.top}/brt`);
  await workIn(project);
  // This release adds VERSION and VERSION_ID to os-release.
  const files = () =>
    ["-tvf", "-xOf"].map((flags) =>
      execFileSync("tar", [flags, `${project.output}/images/rootfs.tar`, "--exclude=os-release"], {
        encoding: "latin1",
      }),
    );
  const before = files();

  project.root = ROOT;
  expectWorkKept(project);
  expect(files()).toEqual(before);

  expect(project.must().stdout).toContain("Nothing to do.");
});
