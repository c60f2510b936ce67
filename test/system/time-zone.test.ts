import { expect, test } from "vitest";
import { must, NO_BUSYBOX, project } from "../toolchain/build.ts";

test("the image has the chosen regions and local time, and any other zone is an error", () => {
  const { attempt, build } = project();
  const zones = (regions, local) =>
    `${NO_BUSYBOX}BR2_TARGET_TZ_INFO=y\nBR2_TARGET_TZ_ZONELIST="${regions}"\nBR2_TARGET_LOCALTIME="${local}"\n`;
  const env = { TZ: `:${build(zones("europe", "Europe/Paris"))}/target/etc/localtime` };
  expect(must("date", ["-d", "@1700000000", "+%H:%M %Z"], { env })).toBe("23:13 CET\n");
  expect(attempt(zones("europe", "Asia/Tokyo")).output).toMatch(/\| There is no time zone Asia\/Tokyo/);
  expect(attempt(zones("atlantis", "Etc/UTC")).output).toMatch(/names atlantis; the regions are/);
});
