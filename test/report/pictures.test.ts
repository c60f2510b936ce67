import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { criticalPath } from "../../src/report/pictures/times.ts";
import { installs } from "../engine/rig.ts";
import { HOSTILE, product } from "./support.ts";

const text = (rig, name) => readFileSync(`${rig.output}/graphs/${name}`, "utf8");
const arrows = (rig, name) =>
  Array.from(text(rig, `${name}.dot`).matchAll(/"(.*)" -> "(.*)"/g), ([, a, b]) => `${a}>${b}`);

test("the report works in Chromium, with no network, and shows text as text", async () => {
  const rig = product().write({ "overlay/etc/<img src=x onerror=hacked=1>": "x".repeat(9000) });
  await rig.set({ BR2_ROOTFS_OVERLAY: "overlay" }).build("lib");
  rmSync(rig.output, { recursive: true });
  await rig.build("report");
  const browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
  onTestFinished(() => browser.close());
  const page = await (await browser.newContext({ offline: true })).newPage();
  const [requests, faults] = [[], []];
  page.on("request", (request) => requests.push(request.url()));
  for (const event of ["pageerror", "console"]) page.on(event, (fault) => faults.push(String(fault)));
  await page.goto(`file://${rig.output}/graphs/report.html`);
  const all = (selector, name) =>
    page.locator(selector).evaluateAll((found, key) => found.map((one) => one.dataset[key]), name);

  expect(await page.locator("tr", { hasText: "Apache-2.0" }).locator("td").last().textContent()).toBe(HOSTILE);
  expect(await page.locator("[data-node=app] title").textContent()).toBe(`app\n${HOSTILE}`);
  expect(await page.evaluate(() => [window.hacked, document.scripts.length, document.images.length])).toEqual([
    undefined,
    1,
    0,
  ]);

  const area = async (name) => {
    const { width, height } = await page.locator(`#all-sizes [data-package="${name}"]`).boundingBox();
    return width * height;
  };
  expect((await area("lib")) / (await area("(overlay)"))).toBeCloseTo(30008 / 9000, 0);
  await page.click("#all-sizes [data-package=lib]");
  expect(await all("[data-zoom]:visible", "zoom")).toEqual(["lib"]);
  await page.click("#sizes button");
  expect(await page.isVisible("#all-sizes")).toBe(true);

  await page.fill("input", "LIB");
  expect([await all(".found", "node"), await all("g.dim", "node")]).toEqual([
    ["lib"],
    expect.arrayContaining(["blob", "host-tool"]),
  ]);
  expect(await all("g.dim", "node")).not.toContain("app");
  await page.fill("input", "nothing (");
  expect(await page.textContent("output")).toBe("No package matches.");

  expect(await all("[data-cached]", "row")).toContain("lib");
  expect((await all("[data-critical]", "row")).at(-1)).toBe("rootfs.tar");
  expect([requests.length, faults]).toEqual([1, []]);
});

test("draws the dependencies without a build", async () => {
  const rig = product().pkg("top", "FOO_DEPENDENCIES = app lib\n");
  const { steps } = await rig.build("graph-depends", "top-graph-depends", "lib-graph-rdepends");
  expect(steps).toEqual([]);
  expect(arrows(rig, "graph-depends")).toEqual(
    expect.arrayContaining(["ALL>top", "ALL>toolchain", "top>app", "app>lib"]),
  );
  expect(arrows(rig, "top-graph-depends")).toEqual([
    "top>app",
    "top>skeleton",
    "top>toolchain",
    "app>host-tool",
    "app>lib",
  ]);
  expect(arrows(rig, "lib-graph-rdepends")).toEqual(["lib>app", "app>top"]);
  await rig.build("top-graph-depends", "BR2_GRAPH_DEPS_OPTS=--transitive -X --exclude 'host-*'");
  expect(arrows(rig, "top-graph-depends")).toEqual(["top>app", "top>lib", "app>lib"]);
  await rig.build("top-graph-depends", "BR2_GRAPH_DEPS_OPTS=-X -d 1");
  expect(arrows(rig, "top-graph-depends")).toEqual(["top>app", "top>lib"]);
  expect((await rig.run("graph-depends", "BR2_GRAPH_DEPS_OPTS=--deep")).errors).toContain("It takes --depth N");
  expect((await rig.run("tpo-graph-depends")).errors).toContain("there is no package tpo");
});

test("draws sizes and times as well-formed SVG, which clean removes", async () => {
  const rig = product().write({ "overlay/etc/a\u0001&<b": "x".repeat(9000), "output/graphs/mine": "" });
  expect((await rig.run("graph-build")).errors).toContain("no build has been timed");
  await rig.set({ BR2_ROOTFS_OVERLAY: "overlay" }).build("graph-size", "graph-build", "graph-depends");
  const pictures = readdirSync(`${rig.output}/graphs`).filter((name) => name.endsWith(".svg"));
  expect(pictures).toHaveLength(8);
  execFileSync("xmllint", ["--noout", ...pictures], { cwd: `${rig.output}/graphs` });
  expect(text(rig, "package-size-stats.csv").split("\n")[1]).toBe('"lib",30008,76.9');
  expect(text(rig, "file-size-stats.csv")).toContain('"usr/bin/large","lib",30000,30008,100,76.9\n');
  expect(text(rig, "build-time.csv")).toMatch(/^"lib","patch",[\d.]+$/m);
  await rig.build("clean");
  expect([readdirSync(`${rig.output}/graphs`), existsSync(`${rig.output}/images`)]).toEqual([["mine"], false]);
});

test("the critical path follows what each waited for longest", () => {
  const times = { a: [0, 2], b: [0, 5], c: [5, 7], d: [2, 6], image: [8, 9] };
  const spans = Object.entries(times).map(([name, [start, end]]) => ({ name, step: "build", start, end }));
  expect(criticalPath(spans, (name) => ({ a: [], b: [], c: ["a", "b"], d: ["a"] })[name])).toEqual(["b", "c", "image"]);
});

test("diff compares options, versions, files and sizes", async () => {
  const rig = product();
  await rig.cleanImage();
  await rig.build();
  expect((await rig.build("diff", `${rig.top}/clean`)).text).toBe("The options, packages and files are the same.");
  rig
    .set({ BR2_PACKAGE_BLOB: false })
    .pkg("app", `FOO_VERSION = 3\nFOO_SOURCE =\n${installs("/usr/bin/app", "longer")}`);
  await rig.build();
  expect((await rig.build("diff", `${rig.top}/clean`)).text.split("\n")).toEqual([
    ...["Options:", "  - BR2_PACKAGE_BLOB: y"],
    ...["Packages:", "  ~ app: 2.0+x -> 3", "  - blob: 1, in the image", "  - host-tool: 1"],
    ...["Files:", "  - /etc/blob: 5 B, of blob", "  ~ /usr/bin/app: 4 B -> 7 B (+3 B)"],
    ...["Sizes:", "  ~ app: 4 B -> 7 B (+3 B)", "  - blob: 5 B", expect.stringMatching(/^All files: .* \(-2 B\)$/)],
  ]);
  expect((await rig.run("diff", "ext")).errors).toContain("holds no finished build");
});

test("a file that another package takes over, unchanged, is listed as that one's", async () => {
  const rig = product();
  await rig.build();
  await rig.set({ BR2_PACKAGE_BLOB: false }).pkg("heir", installs("/etc/blob", "blob")).build("graph-size");
  expect(text(rig, "file-size-stats.csv")).toContain('"etc/blob","heir"');
});
