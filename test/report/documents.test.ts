import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { Rig } from "../engine/rig.ts";

const PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg==";
const BOOK = `= The Guide

== Start

include::made.adoc[]

image::logo.png[Logo]

=== Middle

==== Deep

Voltage is low.
`;

/** An external tree with a document, and no `.config`. */
function tree(more = "") {
  const rig = new Rig().write({
    "ext/external.mk":
      "include $(wildcard $(BR2_EXTERNAL_EXT_PATH)/package/*/*.mk $(BR2_EXTERNAL_EXT_PATH)/docs/*/*.mk)\n",
    "ext/art/logo.png": Buffer.from(PIXEL, "base64"),
    "ext/docs/my-guide/my-guide.adoc": BOOK,
    "ext/docs/my-guide/my-guide.mk": `MY_GUIDE_SOURCES = $(sort $(wildcard $(pkgdir)/*))
MY_GUIDE_RESOURCES = $(BR2_EXTERNAL_EXT_PATH)/art
MY_GUIDE_WRITE = echo "Made from $$(ls $(MY_GUIDE_DOCDIR) | wc -l) files." > $(@D)/made.adoc
MY_GUIDE_POST_RSYNC_HOOKS += MY_GUIDE_WRITE
${more}
$(eval $(call asciidoc-document))
`,
  });
  rmSync(`${rig.home}/.config`);
  return Object.assign(rig, { docs: `${rig.output}/docs/my-guide` });
}

const html = (rig) => readFileSync(`${rig.docs}/my-guide.html`, "utf8");

test("a document comes out in five formats, once", async () => {
  const rig = tree();
  await rig.build("my-guide");
  const output = (...argv) => execFileSync(argv[0], argv.slice(1), { cwd: rig.docs, encoding: "utf8" });
  const texts = [
    html(rig),
    output("sh", "-c", "cat my-guide.chunked/*.html"),
    output("pdftotext", "my-guide.pdf", "-"),
    output("unzip", "-p", "my-guide.epub", "*.html"),
    output("cat", "my-guide.text"),
  ];
  for (const text of texts) expect(text).toMatch(/Made from 2 files\.[\s\S]*Voltage is low\./);
  expect(["logo.png", "my-guide.chunked/logo.png"].filter((path) => !existsSync(`${rig.docs}/${path}`))).toEqual([]);
  expect(output("unzip", "-l", "my-guide.epub")).toContain("logo.png");
  expect(output("pdfimages", "-list", "my-guide.pdf")).toMatch(/image +1 +1 /);

  expect((await rig.build("my-guide")).steps).toEqual(["my-guide post-rsync"]);
  await rig.write({ "ext/docs/my-guide/my-guide.adoc": BOOK.replace("low", "high") }).build("my-guide-html");
  expect(html(rig)).toContain("Voltage is high.");
  await rig.build("my-guide-clean");
  expect(readdirSync(rig.output)).toEqual([".brt"]);
});

test("follows the depths, and builds the dependencies first", async () => {
  const rig = tree(`MY_GUIDE_TOC_DEPTH = 1\nMY_GUIDE_TOC_DEPTH_HTML = $(DEPTH)\nMY_GUIDE_DEPENDENCIES = host-stamp
MY_GUIDE_STAMP = $(HOST_DIR)/bin/stamp >> $(@D)/made.adoc\nMY_GUIDE_POST_RSYNC_HOOKS += MY_GUIDE_STAMP`);
  const install = "HOST_STAMP_INSTALL_CMDS = mkdir -p $(HOST_DIR)/bin && ln -s /usr/bin/uname $(HOST_DIR)/bin/stamp";
  rig.write({ "ext/package/stamp/stamp.mk": `${install}\n$(eval $(host-generic-package))\n` });
  await rig.build("my-guide-html");
  expect([html(rig).includes("Linux"), html(rig).includes('href="#_deep"')]).toEqual([true, false]);
  await rig.build("my-guide-html", "DEPTH=2");
  expect(html(rig)).toContain('href="#_deep"');
  expect((await rig.run("my-guide-html", "DEPTH=two")).errors).toMatch(/my-guide.mk:6\n.*must be a number/);
});

test("a check stops only its format, and a wrong word leaves nothing", async () => {
  const rig = tree("MY_GUIDE_NO = echo no fonts; false\nMY_GUIDE_CHECK_DEPENDENCIES_SPLIT_HTML_HOOKS = MY_GUIDE_NO");
  expect((await rig.run("my-guide-word")).errors).toContain("there is no goal");
  expect(existsSync(rig.output)).toBe(false);
  expect((await rig.run("my-guide-split-html")).errors).toContain("no fonts");
  expect((await rig.set({ BR2_TARGET_ROOTFS_TAR: true }).run("my-guide-text")).status).toBe(0);
});

test("is not written among its sources", async () => {
  const rig = tree();
  expect((await rig.run("O=ext", "my-guide-html")).errors).toContain("would go among its sources");
  await rig.run("O=ext", "my-guide-clean");
  expect(readdirSync(`${rig.home}/ext/docs/my-guide`)).toEqual(["my-guide.adoc", "my-guide.mk"]);
});
