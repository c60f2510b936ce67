import { execFileSync } from "node:child_process";
import { appendFileSync, cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Project } from "../released/project.ts";
import { scratch } from "../support/scratch.ts";

test("the architecture page's image format and goal each take one new file and one line", () => {
  const page = readFileSync("docs/architecture.md", "utf8");
  const [format, formatLine, goal, goalLine] = Array.from(page.matchAll(/^```ts\n(.*?)^```/gms), ([, code]) => code);
  const root = scratch();
  for (const name of "src scripts brt package.json tsconfig.json Config.in package toolchain target support".split(
    " ",
  )) {
    cpSync(name, `${root}/${name}`, { recursive: true });
  }
  symlinkSync(resolve("node_modules"), `${root}/node_modules`);
  writeFileSync(`${root}/src/image/list.ts`, format);
  appendFileSync(`${root}/src/image/formats.ts`, formatLine);
  writeFileSync(`${root}/src/app/arch-goal.ts`, goal);
  const table = `${root}/src/app/goal-table.ts`;
  writeFileSync(table, readFileSync(table, "utf8").replace(/^\];\n$/m, `${goalLine}];\n`));
  execFileSync(process.execPath, ["scripts/bundle.mjs"], { cwd: root });

  const project = new Project(root);
  onTestFinished(() => project.remove());
  project.configure().must("set", "BR2_TARGET_ROOTFS_LIST=y");
  expect(project.must().stdout).toContain(">>> rootfs.list image");
  expect(project.read("output/images/rootfs.list")).toMatch(/^\/\n.*^\/etc$/ms);
  expect(project.must("arch").stdout).toBe(project.must("get", "BR2_ARCH").stdout);
  expect(project.must("help").stdout).toContain("Print the architecture");
});
