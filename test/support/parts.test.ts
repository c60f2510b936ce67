import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SYSTEM_PARTS } from "../../vitest.config.mts";

test("each system test is in exactly one part", () => {
  const files = readdirSync("test/system", { recursive: true }).filter((file) => file.endsWith(".test.ts"));
  const listed = Object.values(SYSTEM_PARTS).flatMap((names) => names.map((name) => `${name}.test.ts`));
  expect(listed.sort()).toEqual(files.sort());
});

test("each part has a command", () => {
  const { scripts } = JSON.parse(readFileSync("package.json", "utf8"));
  expect(Object.entries(scripts).filter(([name]) => name.startsWith("test:system:"))).toEqual(
    Object.keys(SYSTEM_PARTS).map((part) => [`test:system:${part}`, `sh scripts/test.sh system:${part}`]),
  );
});
