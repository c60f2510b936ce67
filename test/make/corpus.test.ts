import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, it } from "vitest";
import { scratch } from "../support/scratch.ts";
import { ENV, hasMake43, onDisk } from "./support.ts";

const checkout = process.env.BRT_TEST_BUILDROOT;
if (!checkout) console.warn("Skipping the comparison on Buildroot's recipes: set BRT_TEST_BUILDROOT to a checkout.");

it.runIf(checkout && hasMake43)("gives every variable of Buildroot's recipes the value that GNU make gives", () => {
  const main = `include support/misc/utils.mk
pkgdir = $(dir $(lastword $(MAKEFILE_LIST)))
include $(wildcard package/*/*.mk)
names := $(sort $(filter-out .% MAKE% GNUMAKEFLAGS SHELL CURDIR,$(.VARIABLES)))
$(foreach n,$(names),$(if $(filter file,$(origin $n)),$(info $n=$(value $n))))
$(foreach n,$(filter %_OPTS %_ENV %_SITE %_SOURCE %_DEPENDENCIES,$(names)),$(info $n:$($n)))
goal:;
`;
  const file = join(scratch({ "main.mk": main }), "main.mk");
  const options = { cwd: checkout, env: ENV, encoding: "utf8", maxBuffer: 1 << 28, stdio: "pipe" };
  const gnu = execFileSync("make", ["-rRs", "-f", file, "goal"], options).split("\n");
  let output = "";
  onDisk(checkout, (text) => {
    output += `${text}\n`;
  }).load(file);
  const ours = output.split("\n");
  const first = gnu.findIndex((line, index) => line !== ours[index]);
  expect(gnu.length).toBeGreaterThan(30_000);
  expect(ours[first]).toBe(gnu[first]);
  expect(ours.length).toBe(gnu.length);
});
