import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { settingsOf } from "../../src/base/settings.ts";
import { readLicence } from "../../src/report/sbom/licence.ts";
import { installs, Rig } from "../engine/rig.ts";

const LICENCE = 'BSD 3-Clause "New" or "Revised" License';

test.each([
  [` ${LICENCE} `, LICENCE],
  ['"New" or "Revised"', '"New" or "Revised"'],
  ['a 5" disk\\n', 'a 5" disk\\n'],
  ['"MIT"', "MIT"],
  ['"the \\"Beer\\" licence"', 'the "Beer" licence'],
  ['""', ""],
])("the free text of %s is %s", (value, text) => {
  expect(settingsOf(() => value).freeText("LICENSE")).toBe(text);
});

test("a licence from a Kconfig string is still known beside another", () => {
  expect(readLicence('"GPL-2.0+", MIT').expression).toBe("GPL-2.0-or-later AND MIT");
});

test("a licence keeps its quotes in legal-info, both SBOMs, the feed and the report", async () => {
  const rig = new Rig().set({ BR2_BRT_IPK: true, BR2_FLAVOUR: "Zlib" });
  rig.pkg("a", `FOO_LICENSE = ${LICENCE}\n${installs("/etc/a", "a")}`);
  rig.pkg("b", `FOO_LICENSE = $(BR2_FLAVOUR)\nFOO_DEPENDENCIES = a\n${installs("/etc/b", "b")}`);
  await rig.build('BRT_IPK_MAINTAINER=Team "Blue"', "all", "legal-info", "sbom", "report");
  const read = (path) => readFileSync(`${rig.output}/${path}`, "utf8");

  const cell = LICENCE.replaceAll('"', '""');
  expect(read("legal-info/manifest.csv")).toContain(`"a","","${cell}"`);
  expect(read("legal-info/manifest.csv")).toMatch(new RegExp(`^"b","","Zlib",.*"a \\[${cell}\\]"$`, "m"));
  for (const format of ["cdx", "spdx"]) {
    expect(read(`images/sbom.${format}.json`)).toContain(JSON.stringify(LICENCE).slice(1, -1));
  }
  expect(read("images/packages/Packages")).toContain(`License: ${LICENCE}\n`);
  expect(read("images/packages/Packages")).toContain('Maintainer: Team "Blue"\n');
  expect(read("graphs/report.html").replace(/&quot;|&#34;/g, '"')).toContain(LICENCE);
});
