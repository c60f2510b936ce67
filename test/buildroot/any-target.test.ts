import * as fs from "node:fs";
import { expect, test } from "vitest";
import { Checkout } from "./checkout.ts";

const install = (name, commands, more = "") => ({
  [`package/${name}/${name}.mk`]: `${more}\ndefine HOST_${name.toUpperCase()}_INSTALL_CMDS\n\t${commands}\nendef\n$(eval $(host-generic-package))\n`,
});

/** Host packages that meet the target in each way, and a package that puts what they made into the image. */
function withHostPackages() {
  const checkout = new Checkout().write({
    ...install("finder", "mkdir -p $(STAGING_DIR)/share && echo $(STAGING_SUBDIR) > $(HOST_DIR)/bin/finder"),
    ...install("user", "cp $(HOST_DIR)/bin/finder $(HOST_DIR)/bin/user", "HOST_USER_DEPENDENCIES = host-finder"),
    ...install("named", "echo $(ARCH) > $(HOST_DIR)/bin/named"),
    ...install("derived", "basename $$(dirname $$STAGING_DIR) > $(HOST_DIR)/bin/derived"),
    ...install("binary", "printf '\\0%s' $(STAGING_SUBDIR) > $(HOST_DIR)/bin/binary"),
    ...install("patched", "cat $(@D)/note > $(HOST_DIR)/bin/patched || echo none > $(HOST_DIR)/bin/patched"),
    "package/patched/0001.patch.other": "--- /dev/null\n+++ b/note\n@@ -0,0 +1 @@\n+patched\n",
    "package/tools/tools.mk": `BR2_PACKAGE_TOOLS = y
TOOLS_NAMES = user named derived binary patched
TOOLS_DEPENDENCIES = skeleton $(addprefix host-,$(TOOLS_NAMES))
TOOLS_INSTALL_TARGET_CMDS = test -d $(STAGING_DIR)/share && cd $(HOST_DIR)/bin && cat $(TOOLS_NAMES) > $(TARGET_DIR)/etc/tools
$(eval $(generic-package))
`,
  });
  checkout.brt("tiny_defconfig", "all");
  return checkout;
}

const TARGETS = ["greeter", "settings", "skeleton", "tools", "words"];

test("another architecture rebuilds the target's packages, and the host's only if they depend on it", () => {
  const checkout = withHostPackages();
  const first = checkout.image();
  checkout.brt("set", "BR2_ARCH=other");
  const { built, cached } = checkout.brt();
  expect([built, cached]).toEqual([
    [...TARGETS, "host-binary", "host-derived", "host-named", "host-patched"].sort(),
    [],
  ]);
  expect(checkout.file("/etc/tools")).toBe("other-mini/sysroot\nother\nother-mini\n\0other-mini/sysrootpatched\n");
  expect(checkout.image()).toBe(checkout.imageOfMake());
  expect(fs.existsSync(`${checkout.path}/output/host/tiny-mini`)).toBe(false);

  checkout.brt("set", "BR2_ARCH=tiny");
  expect([checkout.brt().built, checkout.image()]).toEqual([[], first]);
});

test("another board takes such a host package from the cache, and does not build on in the old board's folder", () => {
  const checkout = withHostPackages();
  checkout.brt("O=second", "tiny_defconfig", "set", "BR2_ARCH=third");
  const { cached } = checkout.brt("O=second");
  expect(cached).toEqual(["host-finder", "host-shout", "host-user"]);
  expect(fs.readFileSync(`${checkout.path}/second/host/bin/user`, "utf8")).toBe("third-mini/sysroot\n");

  checkout.brt("set", "BR2_ARCH=third");
  expect(checkout.brt("host-finder-reinstall").stdout).toContain("host-finder extract");
});

test("a new folder of patches rebuilds only the packages that it has patches for", () => {
  const checkout = new Checkout();
  checkout.brt("tiny_defconfig", "all");
  checkout.write({ "mine/words/0001.patch": "--- a/word\n+++ b/word\n@@ -1 +1 @@\n-hello\n+hi\n" });
  checkout.brt("set", "BR2_GLOBAL_PATCH_DIR=mine");
  expect(checkout.brt().built).toEqual(["greeter", "words"]);
  checkout.write({ "mine/shout/0001.patch": "--- /dev/null\n+++ b/note\n@@ -0,0 +1 @@\n+new\n" });
  expect(checkout.brt().built).toEqual(["host-shout"]);
  expect(checkout.image()).toBe(checkout.imageOfMake());
});
