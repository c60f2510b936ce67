import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch } from "../support/scratch.ts";
import { must } from "../toolchain/build.ts";
import { ROOT } from "../toolchain/support.ts";

test("the commands of the manual's first project work as they are written", () => {
  const page = readFileSync(`${ROOT}/docs/first-project.md`, "utf8");
  const script = Array.from(page.matchAll(/^```sh\n(.*?)^```/gms), ([, block]) => block).join("");
  const options = { cwd: scratch(), env: { PATH: `${ROOT}:${process.env.PATH}` } };
  const printed = must("sh", ["-ec", `exec 2>&1\n${script}`], options);
  expect(printed).not.toContain("warning");
  const [, later] = printed.split("Hello\nacme\nProperty of Acme\n");
  expect(later).toMatch(/^Hello again$[\s\S]*hello\.c changed/m);
  expect(new Set(later.match(/(?<=^>>> )\w+/gm))).toEqual(new Set(["hello", "rootfs"]));
});
