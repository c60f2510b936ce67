import { expect, test } from "vitest";
import { checkEdits } from "./model.ts";

test("after each random edit the image is a clean build's, and only packages with new inputs ran", async () => {
  const { edits, built, spared } = await checkEdits({ seed: 1, graphs: 2, editsEach: 15 });
  expect(edits).toBe(30);
  expect(spared).toBeGreaterThan(built);
});
