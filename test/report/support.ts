import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { Spec, Validation } from "@cyclonedx/cyclonedx-library";
import Ajv from "ajv";
import { expect } from "vitest";
import { hashFile, sha256 } from "../../src/base/hash.ts";
import { installs, LOCAL, Rig } from "../engine/rig.ts";

export const HOSTILE = `Says <script>window.hacked = "yes"</script> & 'more' </title></svg>`;

export const PATCH = `Subject: Say more
CVE: CVE-2024-1234

--- a/text
+++ b/text
@@ -1 +1 @@
-lib
+library
`;

/** A product: `app`, from a folder, needs the patched `lib` and `host-tool`; `blob` may not be handed on. */
export function product() {
  const rig = new Rig();
  const lib = rig.tarball("lib", { COPYING: "Terms of lib\n", "doc/NOTICE": "Notice\n", text: "lib\n" });
  rig.libHash = hashFile(`${rig.top}/sites/lib-1.tar.gz`);
  rig.entries.set("BR2_PACKAGE_APP", `\thelp\n\t  ${HOSTILE}\n`);
  rig.pkg(
    "lib",
    `${lib}FOO_LICENSE = GPL-2.0+ (tools, tests), MIT or Own terms
FOO_LICENSE_FILES = COPYING doc/NOTICE
FOO_CPE_ID_VENDOR = acme
FOO_IGNORE_CVES = CVE-2024-1234 CVE-2020-1
FOO_INSTALL_TARGET_CMDS = cp $(@D)/text $(TARGET_DIR)/usr/bin/lib && head -c 30000 /dev/zero > $(TARGET_DIR)/usr/bin/large`,
    {
      "0001-more.patch": PATCH,
      "lib.hash": [
        `sha256 ${rig.libHash} lib-1.tar.gz`,
        `sha256 ${sha256("Terms of lib\n")} COPYING`,
        `sha256 ${sha256("Notice\n")} doc/NOTICE\n`,
      ].join("\n"),
    },
  );
  const tool = `${rig.tarball("tool", { LICENSE: "Terms of tool\n" })}FOO_LICENSE = ISC\nFOO_LICENSE_FILES = LICENSE`;
  rig.pkg("tool", tool, {}, "host-generic");
  rig.pkg(
    "app",
    `${LOCAL}FOO_VERSION = 2.0+x\nFOO_LICENSE = Apache-2.0\nFOO_LICENSE_FILES = LICENSE\nFOO_DEPENDENCIES = lib host-tool
FOO_CPE_ID_VENDOR = acme\n${installs("/usr/bin/app", "app")}`,
    { "src/LICENSE": "Terms of app\n", "src/sub dir/-main.c": "" },
  );
  const blob = `${rig.tarball("blob", { EULA: "Keep it\n" })}FOO_LICENSE = =cmd|x\nFOO_REDISTRIBUTE = NO\n`;
  return rig.pkg("blob", blob + installs("/etc/blob", "blob"));
}

export async function checkCycloneDx(file) {
  const validator = new Validation.JsonStrictValidator(Spec.Version.v1dot6);
  expect(await validator.validate(readFileSync(file, "utf8"))).toBeNull();
}

/** With the SPDX project's validator, and with its JSON schema, as far as the caller has them. */
export function checkSpdx(file, skip) {
  const schema = process.env.BRT_TEST_SPDX_SCHEMA;
  if (schema) {
    const validate = new Ajv({ strict: false }).compile(JSON.parse(readFileSync(schema, "utf8")));
    expect([validate(JSON.parse(readFileSync(file, "utf8"))), validate.errors]).toEqual([true, null]);
  }
  const result = spawnSync(process.env.BRT_TEST_PYSPDXTOOLS ?? "pyspdxtools", ["-i", file], { encoding: "utf8" });
  if (!result.error) expect([result.status, result.stderr]).toEqual([0, ""]);
  else if (!schema) skip("needs pyspdxtools, or BRT_TEST_SPDX_SCHEMA with the path of SPDX 2.3's spdx-schema.json");
}
