import { expect, test } from "vitest";
import { landingPlace, sightThrough } from "../../src/view/freestanding.ts";

const FOLDER = { type: "folder", mode: 0o755 };
const FILE = { type: "file", mode: 0o644, hash: "0", size: 0 };
const link = (target) => ({ type: "link", target });
const entries = {
  ...{ target: FOLDER, "target/usr": FOLDER, "target/usr/lib": FOLDER, "target/lib": link("usr/lib") },
  ...{ "target/boot": link("/lib/../boot"), "target/up": link("../../.."), "target/loop": link("loop") },
};
const tree = new Map(Object.entries(entries).map(([path, entry]) => [path, { entry, owner: "skeleton" }]));

test.each([
  ["target/lib", FOLDER, undefined],
  ["target/lib", FILE, "target/lib"],
  ["target/lib/modules/a.ko", FILE, "target/usr/lib/modules/a.ko"],
  ["target/boot/zImage", FILE, "target/usr/boot/zImage"],
  ["target/up/file", FILE, "target/file"],
  ["target/loop/file", FILE, "target/loop/file"],
  ["images/lib/file", FILE, "images/lib/file"],
])("%s follows the skeleton's links, and stays in the image (%#)", (path, change, place) => {
  expect(landingPlace(tree, path, change)).toBe(place);
});

test("a package sees neither the files nor the folders that its patterns name", () => {
  const hidden = [
    "host/share/flags",
    "host/share/flags/file",
    "host/lib/gcc/12/libgcc.a",
    "target/etc",
    "host/root/lib",
  ];
  const shown = ["host/share/flagship", "host/lib/gcc/12/include/a.h", "images/share/flags"];
  const changes = [...hidden, ...shown].map((path) => [path, FILE]);
  const blinds = { freestanding: true, unseen: ["share/flags", "lib/gcc/*.[ao]"] };
  expect(sightThrough(blinds, "root")(changes).map(([path]) => path)).toEqual(shown);
  expect(sightThrough({ freestanding: false, unseen: [] }, "root")(changes)).toBe(changes);
});
