import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { sha256 } from "../../src/base/hash.ts";
import { readLicence } from "../../src/report/sbom/licence.ts";
import { checkCycloneDx, checkSpdx, HOSTILE, PATCH, product } from "./support.ts";

const pathOf = (rig, format, output = rig.output) => `${output}/images/sbom.${format}.json`;
const read = (...where) => JSON.parse(readFileSync(pathOf(...where), "utf8"));

async function described() {
  const rig = product().write({ "overlay/etc/my file": "mine" }).set({ BR2_ROOTFS_OVERLAY: "overlay" });
  await rig.set({ BR2_BRT_IPK: true, BR2_PACKAGE_BLOB: "m" }).build("sbom");
  return rig;
}

test("the CycloneDX file passes its schema, and has what scanners read", async () => {
  const rig = await described();
  await checkCycloneDx(pathOf(rig, "cdx"));
  const { components, dependencies, vulnerabilities, metadata } = read(rig, "cdx");
  const [app, , , lib] = components;
  expect(components.map((one) => `${one["bom-ref"]} ${one.scope}`)).toEqual([
    ...["app required", "blob optional", "host-tool excluded", "lib required"],
  ]);
  expect(app).toMatchObject({ description: HOSTILE, purl: "pkg:generic/app@2.0%2Bx" });
  expect(app.cpe).toBe("cpe:2.3:a:acme:app:2.0\\+x:-:*:*:*:*:*:*");
  expect(lib).toMatchObject({
    name: "lib",
    version: "1",
    licenses: [{ expression: "GPL-2.0-or-later AND (MIT OR LicenseRef-Own-terms)" }],
    hashes: [{ alg: "SHA-256", content: rig.libHash }],
    pedigree: { patches: [{ diff: { text: { content: PATCH } }, resolves: [{ id: "CVE-2024-1234" }] }] },
    components: [{ name: "/usr/bin/large" }, { name: "/usr/bin/lib", hashes: [{}, { content: sha256("library\n") }] }],
  });
  expect(dependencies).toContainEqual({ ref: "app", dependsOn: ["host-tool", "lib"] });
  expect(vulnerabilities.map(({ analysis }) => analysis.state)).toEqual(["resolved_with_pedigree", "in_triage"]);
  expect(metadata.component.components.map(({ name }) => name)).toContain("/etc/my file");
});

test("the SPDX file says the same, and is valid", async ({ skip }) => {
  const rig = await described();
  const { packages, relationships } = read(rig, "spdx");
  expect(packages.find(({ name }) => name === "lib")).toMatchObject({
    versionInfo: "1",
    checksums: [{ algorithm: "SHA256", checksumValue: rig.libHash }],
    externalRefs: [
      { referenceLocator: "cpe:2.3:a:acme:lib:1:-:*:*:*:*:*:*" },
      { referenceLocator: "pkg:generic/lib@1" },
    ],
  });
  const said = relationships.map((one) => Object.values(one).join(" ").replaceAll("SPDXRef-", ""));
  expect(said).toEqual(
    expect.arrayContaining([
      "Package-app DEPENDS_ON Package-lib",
      "Package-host-tool BUILD_DEPENDENCY_OF Package-app",
      "Package-blob OPTIONAL_COMPONENT_OF Image",
      expect.stringMatching(/^Package-lib CONTAINS File-usr-bin-lib/),
      expect.stringMatching(/^Patch-lib-0001.* PATCH_APPLIED Package-lib/),
    ]),
  );
  checkSpdx(pathOf(rig, "spdx"), skip);
});

test("equal builds give equal files, and a stale one is removed", async () => {
  const rig = await described();
  await rig.cleanImage("sbom");
  for (const format of ["cdx", "spdx"]) expect(read(rig, format, `${rig.top}/clean`)).toEqual(read(rig, format));
  await rig.build();
  expect(existsSync(pathOf(rig, "cdx"))).toBe(true);
  await rig.write({ "overlay/etc/my file": "other" }).build();
  expect(existsSync(pathOf(rig, "cdx"))).toBe(false);
});

test.each([
  ["GPL-2.0", "GPL-2.0-only"],
  ["mit, MIT (library (static))", "MIT"],
  ["MPL-1.1+ or LGPL-2.1+", "MPL-1.1+ OR LGPL-2.1-or-later"],
  ["GPL-3.0+ with GCC-exception-3.1", "GPL-3.0-or-later WITH GCC-exception-3.1"],
  ["Public domain, Zlib", "LicenseRef-Public-domain AND Zlib"],
  ["GPL-2.0 with exceptions", expect.stringMatching(/^LicenseRef-GPL-2.0-with-exceptions-\w{6}$/)],
  ["MIT or (Zlib and ISC)", expect.stringMatching(/^LicenseRef-MIT-or-Zlib-and-ISC/)],
  ["unknown", undefined],
])("reads the licence %s", (text, expression) => {
  expect(readLicence(text)?.expression).toEqual(expression);
});
